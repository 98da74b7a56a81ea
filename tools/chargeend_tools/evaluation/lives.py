"""A whole life, discharges and rests included, under each hardship and beside the usual rules."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from chargeend import make_config
from chargeend_tools.calibration.charger import with_charger
from chargeend_tools.config_file import ConfigFile
from chargeend_tools.engine import Job, Resumed, Run, run_gauge
from chargeend_tools.errors import InputError
from chargeend_tools.evaluation.hardships import HARDSHIPS, Ordeal, as_life
from chargeend_tools.evaluation.kalman import kalman
from chargeend_tools.evaluation.rules import Floats, Rule, Task, counter, tail_sync
from chargeend_tools.logs.log import Log
from chargeend_tools.progress import OnProgress, unwatched
from chargeend_tools.replay.reference import reference_pct

RULES: dict[str, Rule] = {"counter": counter, "tail sync": tail_sync, "Kalman": kalman}
INSIDE_WITHIN_PCT = 1  # the truth is itself a count

MEANINGS = {
    "mean": "error, over time",
    "p95": "error that holds for 95 % of the time",
    "empty": "SOC shown at the cut-off (mean), if the life reaches it",
    "inside": f"% of the time with the truth within {INSIDE_WITHIN_PCT} point of the gauge's range",
    "width": "of that range (mean)",
}


class Errors(NamedTuple):
    mean: float
    p95: float


class LifeFigures(NamedTuple):
    mean: float
    p95: float
    empty: float  # NaN if the truth never reaches 0 %
    inside: float
    width: float


@dataclass(frozen=True)
class Lived:
    """What the gauge and each rule showed through one ordeal."""

    ordeal: Ordeal
    run: Run
    rules_pct: dict[str, Floats]

    @property
    def figures(self) -> LifeFigures:
        soc_pct, least_pct, most_pct = self.run.soc / 100, self.run.least_soc / 100, self.run.most_soc / 100
        truth_pct, weights = self.ordeal.truth_pct, self._weights
        inside = (least_pct - INSIDE_WITHIN_PCT <= truth_pct) & (truth_pct <= most_pct + INSIDE_WITHIN_PCT)
        cut_offs = np.flatnonzero((truth_pct[1:] <= 0) & (truth_pct[:-1] > 0)) + 1
        cut_offs = cut_offs[cut_offs > self.ordeal.first_scored]
        return LifeFigures(
            *self.errors(soc_pct),
            empty=float(soc_pct[cut_offs].mean()) if cut_offs.size else float("nan"),
            inside=100 * float(np.average(inside, weights=weights)),
            width=float(np.average(most_pct - least_pct, weights=weights)),
        )

    def errors(self, soc_pct: Floats) -> Errors:
        error_pct, weights = np.nan_to_num(abs(soc_pct - self.ordeal.truth_pct)), self._weights
        rising = np.argsort(error_pct)
        at_95 = np.searchsorted(np.cumsum(weights[rising]), 0.95 * weights.sum())
        return Errors(float(np.average(error_pct, weights=weights)), float(error_pct[rising[at_95]]))

    @property
    def _weights(self) -> Floats:
        """The time that each row stands for, if it is scored."""
        weights = np.where(np.isnan(self.ordeal.truth_pct), 0.0, self.ordeal.log.dt_ms)
        weights[: self.ordeal.first_scored] = 0
        return weights


def score_life(
    log: Log, given: ConfigFile, told: dict[str, Any], on_progress: OnProgress = unwatched
) -> dict[str, Lived]:
    """Each hardship that suits this life. `told` is the config for the rules."""
    life = as_life(log, _truth_pct(log, given.config), given.settings)
    if np.isnan(life.truth_pct[np.concatenate(life.later)]).all():
        raise InputError(f"{log.name}: the true SOC is missing from the cycles that are scored")
    ordeals = {name: ordeal for name, hardship in HARDSHIPS.items() if (ordeal := hardship(life))}
    jobs = [
        Resumed(Job(make_config(each.settings), each.log), resets=each.resets) for each in ordeals.values()
    ]
    lived = {}
    for (name, ordeal), run in zip(ordeals.items(), run_gauge(jobs, on_progress), strict=True):
        start_pct = float(np.nan_to_num(ordeal.truth_pct[0], nan=100))
        task = Task(
            told | {"capacity_mah": ordeal.settings["capacity_mah"]}, ordeal.log, start_pct, ordeal.resets
        )
        lived[name] = Lived(ordeal, run, {name: rule(task) for name, rule in RULES.items()})
    return lived


def _truth_pct(log: Log, config: dict[str, Any]) -> Floats:
    truth_pct = reference_pct(log, with_charger([log], config)) if log.true_pct is None else log.true_pct
    if truth_pct is None:
        raise InputError(f"{log.name}: scoring a life needs full charges to count from, or a true_pct column")
    return truth_pct
