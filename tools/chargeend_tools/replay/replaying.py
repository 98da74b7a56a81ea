"""From a log and the user's choices to a run. The command and `chargeend_tools.testing` share this."""

from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from chargeend_tools.calibration.charges import held
from chargeend_tools.engine import Job, Run, run_corrector, run_gauge
from chargeend_tools.errors import InputError
from chargeend_tools.logs.log import Log
from chargeend_tools.logs.options import BaselineOptions, ReadOptions
from chargeend_tools.logs.write import write_log
from chargeend_tools.progress import OnProgress, unwatched
from chargeend_tools.replay.events import tracked
from chargeend_tools.sources import SOURCE_NAMES

CAPACITY_COLUMNS = ("usable_mah", "remaining_mah", "capacity_measured")
OVERSHOOT_PCT = 5  # a counter with no limits may run a little past 0 and 100 %


class Choices(NamedTuple):
    start_soc_pct: float | None = None
    method: str | None = None
    baseline_column: str | None = None

    def check(self) -> None:
        if self.start_soc_pct is not None and not 0 <= self.start_soc_pct <= 100:
            raise InputError(f"--start-soc is {self.start_soc_pct:g}; expected 0..100, in percent")
        if self.method not in (None, "corridor", "paper", "counter"):
            raise InputError(f"the method is {self.method!r}; expected corridor, paper or counter")
        if self.baseline_column is not None and not self.baseline_column.strip():
            raise InputError("--baseline-column is empty; expected the name or the number of a column")
        if self.baseline_column and self.start_soc_pct is not None:
            raise InputError(
                "--start-soc cannot go with --baseline-column: a Corrector starts at the column's SOC"
            )

    def reading(self, options: ReadOptions) -> ReadOptions:
        return BaselineOptions(**asdict(options), baseline_column=self.baseline_column)


class Replayed(NamedTuple):
    job: Job
    run: Run
    states_ignored: str | None = None  # the option for whose sake a board's states were left out


def replay_log(
    log: Log,
    config: dict[str, Any],
    choices: Choices,
    for_csv: bool = False,
    on_progress: OnProgress = unwatched,
) -> Replayed:
    settings = {**config, "method": choices.method or config["method"]}
    overrides = {
        "--baseline-column": choices.baseline_column is not None,
        "--start-soc": choices.start_soc_pct is not None,
        "--method": settings != config,
    }
    states_ignored = next((flag for flag, is_given in overrides.items() if is_given and log.states), None)
    if states_ignored:
        log = replace(log, states={})
    if choices.baseline_column:
        job = Job(settings, with_baseline(log, choices.baseline_column))
        return Replayed(job, run_corrector(settings, job.log, on_progress), states_ignored)
    job = Job(settings, log, None if choices.start_soc_pct is None else round(choices.start_soc_pct * 100))
    [run] = run_gauge([job], on_progress, watch=CAPACITY_COLUMNS if for_csv else (), track=tracked(settings))
    return Replayed(job, run, states_ignored)


def with_baseline(log: Log, column: str) -> Log:
    """The log, with an SOC in percent on every row of its baseline. A missing one repeats the one before."""
    given = np.full(len(log), np.nan) if log.logged_pct is None else log.logged_pct
    is_soc = (given >= -OVERSHOOT_PCT) & (given <= 100 + OVERSHOOT_PCT)
    where = f"{log.name}: --baseline-column {column!r}"
    if not np.isfinite(given).any():
        raise InputError(f"{where} holds no numbers; expected an SOC in percent")
    span = f"runs from {np.nanmin(given):g} to {np.nanmax(given):g}"
    if 2 * is_soc.sum() <= np.isfinite(given).sum():
        raise InputError(f"{where} {span}; expected an SOC in percent, 0..100")
    notes = []
    if given[is_soc].min() >= 0 and 0 < given[is_soc].max() <= 1:
        given = 100 * given
        notes.append("its values are all within 0..1, so they are taken as shares of 100 %")
    if missing := int((~is_soc).sum()):
        notes.append(f"it has no SOC in {missing:,} of {len(log):,} rows, where the one before is kept")
    baseline_pct = held(np.where(is_soc, given, np.nan))
    baseline_pct[: np.argmax(is_soc)] = given[np.argmax(is_soc)]
    return replace(
        log, logged_pct=baseline_pct.clip(0, 100), taken=(*log.taken, *(f"  {each}" for each in notes))
    )


def write_csv(path: Path, log: Log, run: Run, on_progress: OnProgress = unwatched) -> None:
    """A Corrector has no interval and no capacity, so it leaves those cells empty."""
    blank = np.full(len(log), np.nan)
    bounds = (blank, blank) if run.is_corrector else (run.least_soc, run.most_soc)
    names = np.array([SOURCE_NAMES[source] for source in range(len(SOURCE_NAMES))], object)
    gauge_columns = (names[run.source], *(run.watched.get(name, blank) for name in CAPACITY_COLUMNS))
    write_log(path, log, run.baseline, run.soc, on_progress, (*bounds, *gauge_columns))
