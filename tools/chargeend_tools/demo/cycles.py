"""The gauge's runs through the first and the last cycle of the simulated log."""

from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from chargeend import IDLE
from chargeend_tools.config_file import read_config
from chargeend_tools.engine import Job, Resumed, Run, run_gauge
from chargeend_tools.errors import ToolError
from chargeend_tools.evaluation.rules import Floats
from chargeend_tools.logs.log import Log
from chargeend_tools.logs.read import read_log
from chargeend_tools.replay.events import tracked
from chargeend_tools.replay.replaying import CAPACITY_COLUMNS

FOLDER = Path(__file__).parent.parent / "traces" / "life"
LOG, CONFIG = FOLDER / "nmc.csv", FOLDER / "nmc.json"
HIGH_PCT = 15
TITLE = "A simulated NMC cell, with only its chemistry and capacity configured"
LEAD_ROWS = 30  # of the rest at full, with which the last cycle is shown


@dataclass(frozen=True)
class Cycle:
    job: Job
    run: Run

    @property
    def hours(self) -> Floats:
        return (self.job.log.time_s - float(self.job.log.time_s[0])) / 3600

    @property
    def truth_pct(self) -> Floats:
        return _truth_pct(self.job.log)

    @property
    def shown_pct(self) -> tuple[Floats, Floats, Floats]:
        """The SOC, and its lower and upper bounds."""
        return self.run.soc / 100, self.run.least_soc / 100, self.run.most_soc / 100

    @property
    def empty_row(self) -> int:
        return int(np.argmin(self.truth_pct))

    @property
    def full_row(self) -> int:
        return int(np.flatnonzero(self.job.log.mode != IDLE)[-1])


def first_cycle() -> Cycle:
    """A new gauge, started too high."""
    config, log, starts = _read_cycles()
    job = Job(config, log.rows(0, starts[0]), round(100 * (_truth_pct(log)[0] + HIGH_PCT)))
    return Cycle(job, *run_gauge([job], watch=CAPACITY_COLUMNS, track=tracked(config)))


def last_cycle() -> Cycle:
    """A gauge that has learned from the cycles before, and whose board is off for a while in this one."""
    config, log, starts = _read_cycles()
    start = starts[-1] - LEAD_ROWS
    [before] = run_gauge([Job(config, log.rows(0, start))])
    job = Job(config, log.rows(start, len(log)))
    return Cycle(job, *run_gauge([Resumed(job, before.state, resets=job.log.gaps.tolist())]))


def _read_cycles() -> tuple[dict[str, Any], Log, list[int]]:
    """With the rows at which each discharge from full begins."""
    config = read_config(CONFIG).config
    log = replace(read_log(LOG, config), name=LOG.name, taken=())
    resting = (log.mode == IDLE) & (_truth_pct(log) > 99) & (log.current_ma > -config["tail_ma"])
    return config, log, (np.flatnonzero(resting[:-1] & ~resting[1:]) + 1).tolist()


def _truth_pct(log: Log) -> Floats:
    if log.true_pct is None:
        raise ToolError(f"{LOG} has lost its true_pct column; install chargeend again")
    return log.true_pct
