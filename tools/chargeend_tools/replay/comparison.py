"""Whether this gauge is better on the user's battery: it and a plain counter, beside the truth."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.calibration.charges import held
from chargeend_tools.engine import Job, Run, run_gauge
from chargeend_tools.logs.log import Log
from chargeend_tools.replay.reference import Reference, find_reference

MOST_ROWS = 100_000  # a longer log is compared on means of its rows; a month's are then 26 s apart
RANGE_SLACK_PCT = 1  # the truth is itself a count

Percents = NDArray[np.float64]


class Error(NamedTuple):
    """In points."""

    mean: float
    worst: float


@dataclass(frozen=True)
class Comparison:
    """Each array has a value for each row of `log`, which may be coarser than the log that was replayed."""

    log: Log
    soc_pct: Percents
    least_pct: Percents
    most_pct: Percents
    counter_pct: Percents  # the method `counter`, from the same start
    reference: Reference | None

    def truths(self) -> dict[str, Percents]:
        """What there is to judge by, the surest last."""
        known = {
            "the reference": self.reference.soc_pct if self.reference else None,
            "the log's true SOC": self.log.true_pct,
        }
        return {name: soc_pct for name, soc_pct in known.items() if soc_pct is not None}

    def rivals(self, method: str) -> dict[str, Percents]:
        shown = {
            "this gauge": self.soc_pct,
            "a plain counter": None if method == "counter" else self.counter_pct,
            "the log's own SOC": self.log.logged_pct,
        }
        return {name: soc_pct for name, soc_pct in shown.items() if soc_pct is not None}

    def error(self, shown_pct: Percents, truth_pct: Percents) -> Error | None:
        """Over the time for which both are known."""
        off = abs(shown_pct - truth_pct)
        mean = self._mean(off)
        return None if mean is None else Error(mean, float(np.nanmax(off)))

    def share_inside(self, truth_pct: Percents) -> float | None:
        """Of the time, that in which the gauge's range held the truth."""
        beyond = np.maximum(self.least_pct - truth_pct, truth_pct - self.most_pct)
        return self._mean(np.heaviside(RANGE_SLACK_PCT - beyond, 1))

    def share_known(self, truth_pct: Percents) -> float:
        return self._mean(np.isfinite(truth_pct).astype(np.float64)) or 0

    def _mean(self, values: Percents) -> float | None:
        known = np.isfinite(values) & (self.log.dt_ms > 0)
        return float(np.average(values[known], weights=self.log.dt_ms[known])) if known.any() else None


def compare(job: Job, run: Run) -> Comparison:
    config, whole, start_soc = job
    log, rows = _coarse(whole)
    if config["method"] == "counter":
        counter = run.soc[rows]
    else:
        start_soc = int(run.soc[0]) if start_soc is None and 0 in whole.states else start_soc
        counter = run_gauge([Job({**config, "method": "counter"}, log, start_soc)])[0].soc
    soc, least, most = (each[rows] / 100 for each in (run.soc, run.least_soc, run.most_soc))
    return Comparison(log, soc, least, most, counter / 100, find_reference(log, config))


def _coarse(log: Log) -> tuple[Log, NDArray[np.intp]]:
    """With the same charge and the same extremes; and the row of `log` at which each of its rows ends."""
    stride = -(-len(log) // MOST_ROWS)
    if stride == 1:
        return replace(log, states={}), np.arange(len(log))
    ends = np.unique(np.r_[np.arange(0, len(log), stride), log.gaps - 1, log.gaps, len(log) - 1])
    starts = np.r_[0, ends[:-1] + 1]
    dt_ms = np.add.reduceat(log.dt_ms, starts)
    charge = np.add.reduceat(np.nan_to_num(held(log.current_ma), copy=False) * log.dt_ms, starts)
    true_pct, logged_pct = (None if soc is None else soc[ends] for soc in (log.true_pct, log.logged_pct))
    coarse = Log(
        log.name,
        log.time_s[ends],
        dt_ms,
        log.mode[ends],
        np.where(dt_ms > 0, np.rint(charge / dt_ms.clip(min=1)), log.current_ma[ends]),
        np.fmax.reduceat(log.v_max_mv, starts),
        np.fmin.reduceat(log.v_min_mv, starts),
        log.t_min_dc[ends],
        log.t_max_dc[ends],
        true_pct=true_pct,
        logged_pct=logged_pct,
    )
    return coarse, ends
