"""The paper's experiment: a full charge, joined part-way by a gauge whose SOC is wrong by a known amount."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.calibration.charges import Charge
from chargeend_tools.engine import Job, Resumed, Run, run_gauge
from chargeend_tools.evaluation.rules import Floats, Rule, Task
from chargeend_tools.progress import OnProgress, unwatched

METHODS = ("counter", "paper", "corridor")
PAPER_ERRORS_PCT = (-5, -15, -25, -35)
ERRORS_PCT = (*PAPER_ERRORS_PCT, 0, 5, 15)
START_PCT = 40  # leaves room below for the largest error
LEAST_TO_GO_PCT = 15  # a gauge needs some charge to correct over


@dataclass(frozen=True)
class Trial:
    charge: Charge  # the part that the gauge sees
    error_pct: int  # of the SOC it starts with; negative is too low
    start_soc: int  # in hundredths of a percent
    state: bytes | None = None  # what the gauge has learned before


@dataclass(frozen=True)
class Outcome:
    """What one gauge showed after each row of a trial."""

    trial: Trial
    soc_pct: NDArray[np.float64]
    correcting: NDArray[np.bool_]
    interval_pct: tuple[Floats, Floats] | None = None  # the lower and the upper bound

    @property
    def charge(self) -> Charge:
        return self.trial.charge

    @property
    def error_pct(self) -> NDArray[np.float64]:
        return self.soc_pct - self.charge.truth_pct


def make_trials(charges: Iterable[Charge], errors_pct: Sequence[int] = ERRORS_PCT) -> list[Trial]:
    """A trial for each charge and error, from a true 40 % on, wherever enough is left to charge."""
    trials = []
    for charge in charges:
        start = int(np.argmax(charge.truth_pct >= START_PCT))
        to_go_pct, rest = float(charge.to_go_pct[start]), _after(charge, start)
        trials += [
            Trial(rest, error_pct, round(100 * (100 - to_go_pct + error_pct)))
            for error_pct in errors_pct
            if to_go_pct >= LEAST_TO_GO_PCT + max(error_pct, 0)
        ]
    return trials


def run_trials(
    plans: Sequence[tuple[dict[str, Any], Sequence[Trial]]], on_progress: OnProgress = unwatched
) -> list[list[Outcome]]:
    """The outcomes of each (config, trials), from the device's own Gauge in one MicroPython process."""
    jobs = [
        Resumed(Job(config, trial.charge.log, trial.start_soc), trial.state)
        for config, trials in plans
        for trial in trials
    ]
    runs = iter(run_gauge(jobs, on_progress))
    return [[_outcome(trial, next(runs)) for trial in trials] for _, trials in plans]


def run_rule(rule: Rule, trials: Sequence[Trial], config: dict[str, Any]) -> list[Outcome]:
    """The outcomes of one of the usual rules, which has no correction to tell of."""
    shown = [rule(Task(config, trial.charge.log, trial.start_soc / 100)) for trial in trials]
    return [Outcome(trial, pct, np.zeros(len(pct), bool)) for trial, pct in zip(trials, shown, strict=True)]


def compare_methods(
    trials: Sequence[Trial], config: dict[str, Any], on_progress: OnProgress = unwatched
) -> dict[str, list[Outcome]]:
    """The outcomes of each method on the same trials, with the config's other settings."""
    plans = [({**config, "method": method}, trials) for method in METHODS]
    return dict(zip(METHODS, run_trials(plans, on_progress), strict=True))


def _outcome(trial: Trial, run: Run) -> Outcome:
    return Outcome(trial, run.soc / 100, run.correcting, (run.least_soc / 100, run.most_soc / 100))


def _after(charge: Charge, row: int) -> Charge:
    """The rows after `row`. The first keeps its dt_ms, since the gauge starts at `row` itself."""
    log = replace(charge.log.rows(row + 1, len(charge.log)), dt_ms=charge.log.dt_ms[row + 1 :])
    return replace(charge, log=log, to_go_pct=charge.to_go_pct[row + 1 :])
