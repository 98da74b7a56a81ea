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
INTERVAL_SLACK_PCT = 1  # the truth is itself a count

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
    interval_pct: tuple[Percents, Percents] | None  # if the method keeps one
    counter_pct: Percents | None  # the method `counter` from the same start, unless that is the gauge
    reference: Reference | None
    is_corrector: bool = False

    def truths(self) -> dict[str, Percents]:
        """What there is to judge by, the surest last."""
        known = {
            "the reference": self.reference.soc_pct if self.reference else None,
            "the log's true SOC": self.log.true_pct,
        }
        return {name: soc_pct for name, soc_pct in known.items() if soc_pct is not None}

    def rivals(self) -> dict[str, Percents]:
        shown = {
            "the corrected SOC" if self.is_corrector else "this gauge": self.soc_pct,
            "a plain counter": self.counter_pct,
            "the baseline" if self.is_corrector else "the log's own SOC": self.log.logged_pct,
        }
        return {name: soc_pct for name, soc_pct in shown.items() if soc_pct is not None}

    def error(self, shown_pct: Percents, truth_pct: Percents) -> Error | None:
        """Over the time for which both are known."""
        off = abs(shown_pct - truth_pct)
        mean = self._mean(off)
        return None if mean is None else Error(mean, float(np.nanmax(off)))

    def share_inside(self, truth_pct: Percents) -> float | None:
        """Of the time, that in which the gauge's interval held the truth."""
        if not self.interval_pct:
            return None
        beyond = np.maximum(self.interval_pct[0] - truth_pct, truth_pct - self.interval_pct[1])
        return self._mean(np.heaviside(INTERVAL_SLACK_PCT - beyond, 1))

    def share_known(self, truth_pct: Percents) -> float:
        return self._mean(np.isfinite(truth_pct).astype(np.float64)) or 0

    def _mean(self, values: Percents) -> float | None:
        known = np.isfinite(values) & (self.log.dt_ms > 0)
        return float(np.average(values[known], weights=self.log.dt_ms[known])) if known.any() else None


def compare(job: Job, run: Run) -> Comparison:
    config, whole, start_soc = job
    log, rows = _coarse(whole)
    interval_pct = counter_pct = None
    if not run.is_corrector and config["method"] == "corridor":
        interval_pct = run.least_soc[rows] / 100, run.most_soc[rows] / 100
    if not run.is_corrector and config["method"] != "counter":
        start_soc = int(run.soc[0]) if start_soc is None and 0 in whole.states else start_soc
        counter_pct = run_gauge([Job({**config, "method": "counter"}, log, start_soc)])[0].soc / 100
    reference = find_reference(log, config)
    return Comparison(log, run.soc[rows] / 100, interval_pct, counter_pct, reference, run.is_corrector)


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
