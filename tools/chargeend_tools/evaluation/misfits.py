"""The end of a charge when the config misses the charger in one ordinary way, after three charges on it."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from statistics import fmean
from typing import Any, NamedTuple

import numpy as np

from chargeend import make_config
from chargeend_tools.calibration.charger import charger_keys
from chargeend_tools.calibration.charges import Charge, Charger, chargers_of, held
from chargeend_tools.config_file import ConfigFile
from chargeend_tools.engine import Job, Resumed, run_gauge
from chargeend_tools.errors import InputError
from chargeend_tools.evaluation.figures import score
from chargeend_tools.evaluation.lessons import DEEP_PCT, REST_ROWS, deep, teach, with_rest
from chargeend_tools.evaluation.rules import tail_sync
from chargeend_tools.evaluation.tiers import unfitted
from chargeend_tools.evaluation.trials import Outcome, make_trials, run_rule
from chargeend_tools.progress import OnProgress, unwatched

LESSONS = 3
MOST_SCORED = 4
ERRORS_PCT = (-25, 0, 15)
EARLY_STOP_C, TAPER_FROM_PCT = 1 / 8, 60

MEANINGS = {"short": "gap to 100 % ten minutes after the charger has finished (mean)"}


class RoughFigures(NamedTuple):
    late: float
    early: float
    short: float


class Misfit(NamedTuple):
    """What becomes of each charge, given the config that was right for it; and the keys left out of that."""

    alter: Callable[[Charge, dict[str, Any]], Charge] = lambda charge, config: charge
    untyped: tuple[str, ...] = ()


def _shifted(charge: Charge, by_mv: int) -> Charge:
    log = charge.log
    return replace(charge, log=replace(log, v_max_mv=log.v_max_mv + by_mv, v_min_mv=log.v_min_mv + by_mv))


def _stopped_early(charge: Charge, config: dict[str, Any]) -> Charge:
    """Where this charger ends is 100 %."""
    log = charge.log
    at_set_point = held(log.v_max_mv) > config["full_mv"] - config["tolerance_mv"]
    low = log.current_ma < EARLY_STOP_C * config["capacity_mah"]
    ends = np.flatnonzero(at_set_point & low & (charge.truth_pct > TAPER_FROM_PCT))
    stop = int(ends[0]) + 1 if ends.size else len(log)
    return replace(
        charge, log=log.rows(0, stop), to_go_pct=charge.to_go_pct[:stop] - charge.to_go_pct[stop - 1]
    )


MISFITS = {
    "typed right": Misfit(),
    "1 % lower": Misfit(lambda charge, config: _shifted(charge, -(config["full_mv"] // 100))),
    "1 % higher": Misfit(lambda charge, config: _shifted(charge, config["full_mv"] // 100)),
    "stops at C/8": Misfit(_stopped_early),
    "not typed": Misfit(untyped=Charger._fields),
}


def score_misfits(
    charges: Sequence[Charge], given: ConfigFile, on_progress: OnProgress = unwatched
) -> dict[str, tuple[RoughFigures, RoughFigures]]:
    """For each misfit, the gauge's figures and those of a tail sync, which keeps the typed numbers."""
    right = unfitted(given.settings | charger_keys(chargers_of(charges), given.config))
    rows = {}
    for done, (name, misfit) in enumerate(MISFITS.items()):
        on_progress(done / len(MISFITS))
        config = make_config(
            {key: value for key, value in right.settings.items() if key not in misfit.untyped}
        )
        rows[name] = _score(
            deep([misfit.alter(each, right.config) for each in charges]), config, right.config
        )
    return rows


def _score(
    charges: Sequence[Charge], config: dict[str, Any], told: dict[str, Any]
) -> tuple[RoughFigures, RoughFigures]:
    places = range(LESSONS, len(charges))
    places = places[:: max(1, len(places) // MOST_SCORED)][:MOST_SCORED]
    states = teach(config, [charges[place - LESSONS : place] for place in places])
    trials = [
        replace(trial, state=state)
        for place, state in zip(places, states, strict=True)
        for trial in make_trials([charges[place]], ERRORS_PCT)
    ]
    if not trials:
        raise InputError(
            f"scoring misfits needs {LESSONS + 1} full charges that start under {DEEP_PCT} %; "
            f"the logs hold {len(charges)}"
        )
    runs = run_gauge(
        Resumed(Job(config, with_rest(each.charge.log), each.start_soc), each.state) for each in trials
    )
    ours = [
        Outcome(trial, run.soc[:-REST_ROWS] / 100, run.correcting[:-REST_ROWS])
        for trial, run in zip(trials, runs, strict=True)
    ]
    synced = run_rule(tail_sync, trials, told)
    return (
        _figures(ours, fmean(run.soc[-1] / 100 for run in runs)),
        _figures(synced, fmean(outcome.soc_pct[-1] for outcome in synced)),
    )


def _figures(outcomes: Sequence[Outcome], final_pct: float) -> RoughFigures:
    figures = score(outcomes)
    return RoughFigures(figures.late, figures.early, 100 - final_pct)
