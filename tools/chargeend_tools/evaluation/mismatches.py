"""The end of a charge on a charger that does not match the config, after three charges on it."""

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
from chargeend_tools.evaluation.learning import DEEP_PCT, REST_ROWS, deep, learn_from, with_rest
from chargeend_tools.evaluation.rules import reset_at_full
from chargeend_tools.evaluation.tiers import unfitted
from chargeend_tools.evaluation.trials import Outcome, make_trials, run_rule
from chargeend_tools.progress import OnProgress, unwatched

LEARNING_CHARGES = 3
MOST_SCORED = 4
ERRORS_PCT = (-25, 0, 15)
EARLY_STOP_C, TAPER_FROM_PCT = 1 / 8, 60

MEANINGS = {"shortfall": "the mean gap to 100 % ten minutes after the charger has finished"}


class MismatchFigures(NamedTuple):
    end_error: float
    premature_full: float
    shortfall: float


class Mismatch(NamedTuple):
    """What becomes of each charge, given the config that was right for it; and the keys left out of that."""

    alter: Callable[[Charge, dict[str, Any]], Charge] = lambda charge, config: charge
    left_out: tuple[str, ...] = ()


def _shifted(charge: Charge, by_mv: int) -> Charge:
    log = charge.log
    return replace(charge, log=replace(log, v_max_mv=log.v_max_mv + by_mv, v_min_mv=log.v_min_mv + by_mv))


def _stopped_early(charge: Charge, config: dict[str, Any]) -> Charge:
    """Where this charger ends is 100 %."""
    log = charge.log
    at_cv_voltage = held(log.v_max_mv) > config["full_mv"] - config["tolerance_mv"]
    low = log.current_ma < EARLY_STOP_C * config["capacity_mah"]
    ends = np.flatnonzero(at_cv_voltage & low & (charge.truth_pct > TAPER_FROM_PCT))
    stop = int(ends[0]) + 1 if ends.size else len(log)
    return replace(
        charge, log=log.rows(0, stop), to_go_pct=charge.to_go_pct[:stop] - charge.to_go_pct[stop - 1]
    )


MISMATCHES = {
    "as configured": Mismatch(),
    "1 % lower": Mismatch(lambda charge, config: _shifted(charge, -(config["full_mv"] // 100))),
    "1 % higher": Mismatch(lambda charge, config: _shifted(charge, config["full_mv"] // 100)),
    "stops at C/8": Mismatch(_stopped_early),
    "not configured": Mismatch(left_out=Charger._fields),
}


def score_mismatches(
    charges: Sequence[Charge], given: ConfigFile, on_progress: OnProgress = unwatched
) -> dict[str, tuple[MismatchFigures, MismatchFigures]]:
    """For each mismatch, the gauge's figures and those of a counter that resets at full."""
    right = unfitted(given.settings | charger_keys(chargers_of(charges), given.config))
    rows = {}
    for done, (name, mismatch) in enumerate(MISMATCHES.items()):
        on_progress(done / len(MISMATCHES))
        config = make_config(
            {key: value for key, value in right.settings.items() if key not in mismatch.left_out}
        )
        rows[name] = _score(
            deep([mismatch.alter(each, right.config) for each in charges]), config, right.config
        )
    return rows


def _score(
    charges: Sequence[Charge], config: dict[str, Any], rules_config: dict[str, Any]
) -> tuple[MismatchFigures, MismatchFigures]:
    places = range(LEARNING_CHARGES, len(charges))
    places = places[:: max(1, len(places) // MOST_SCORED)][:MOST_SCORED]
    states = learn_from(config, [charges[place - LEARNING_CHARGES : place] for place in places])
    trials = [
        replace(trial, state=state)
        for place, state in zip(places, states, strict=True)
        for trial in make_trials([charges[place]], ERRORS_PCT)
    ]
    if not trials:
        raise InputError(
            f"scoring charger mismatches needs {LEARNING_CHARGES + 1} full charges that start "
            f"under {DEEP_PCT} %; the logs hold {len(charges)}"
        )
    runs = run_gauge(
        Resumed(Job(config, with_rest(each.charge.log), each.start_soc), each.state) for each in trials
    )
    ours = [
        Outcome(trial, run.soc[:-REST_ROWS] / 100, run.correcting[:-REST_ROWS])
        for trial, run in zip(trials, runs, strict=True)
    ]
    resetting = run_rule(reset_at_full, trials, rules_config)
    return (
        _figures(ours, fmean(run.soc[-1] / 100 for run in runs)),
        _figures(resetting, fmean(outcome.soc_pct[-1] for outcome in resetting)),
    )


def _figures(outcomes: Sequence[Outcome], final_pct: float) -> MismatchFigures:
    figures = score(outcomes)
    return MismatchFigures(figures.end_error, figures.premature_full, 100 - final_pct)
