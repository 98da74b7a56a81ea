"""The usual ways to gauge a battery, to compare with. They run in floats on the host, and learn nothing."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.calibration.charges import counted_pct, held
from chargeend_tools.logs.log import Log

Floats = NDArray[np.float64]

AT_FULL_MV = 5  # this close to full_mv is the full voltage

# A battery monitor's usual settings: the charged voltage, the termination current and the detection time.
CHARGED_WITHIN_MV, RESET_UNDER_C, RESET_UNDER_TAILS, RESET_AFTER_S = 50, 0.04, 1.1, 180


MEANINGS = {
    "counter": "counts the charge, and jumps to 100 % at the full voltage",
    "reset at full": "counts, and jumps to 100 % at high voltage and low current, as battery monitors do",
    "taper blend": "counts, and in the CV phase goes by the falling current, as phones do",
    "Kalman filter": "corrects the count from the voltage; its model has fixed textbook parameters",
}


class Task(NamedTuple):
    """What every rule is given."""

    config: dict[str, Any]
    log: Log
    start_pct: float
    resets: Sequence[int] = ()  # rows before which the board was off

    @property
    def counted_pct(self) -> Floats:
        return counted_pct(self.log, self.config)

    @property
    def rate_c(self) -> Floats:
        capacity_mah: int = self.config["capacity_mah"]
        return np.nan_to_num(held(self.log.current_ma)) / capacity_mah

    @property
    def tail_c(self) -> float:
        return float(self.config["tail_ma"] / self.config["capacity_mah"])

    def within_mv_of_full(self, margin_mv: int) -> NDArray[np.bool_]:
        lowest_mv: int = self.config["full_mv"] - margin_mv
        return held(self.log.v_max_mv) >= lowest_mv


Rule = Callable[[Task], Floats]
"""Gives the SOC that it shows after each row, in percent."""


def counter(task: Task) -> Floats:
    """Count, and jump to 100 % at the full voltage: the paper's baseline."""
    return _count(task, is_full=task.within_mv_of_full(AT_FULL_MV))


def reset_at_full(task: Task) -> Floats:
    """Count, and jump to 100 % after three minutes of high voltage and low current, as monitors do."""
    low = task.rate_c < max(RESET_UNDER_C, RESET_UNDER_TAILS * task.tail_c)
    charged, elapsed_ms = low & task.within_mv_of_full(CHARGED_WITHIN_MV), np.cumsum(task.log.dt_ms)
    since_ms = np.maximum.accumulate(np.where(charged, 0, elapsed_ms))
    return _count(task, is_full=elapsed_ms - since_ms >= 1000 * RESET_AFTER_S)


def taper_blend(task: Task) -> Floats:
    """Over one charge's taper, hand over from the count to a straight line in the current, as phones do."""
    rate_c, shown_pct = task.rate_c, _count(task, is_full=np.zeros(len(task.log), bool))
    tapering = task.within_mv_of_full(AT_FULL_MV) & (rate_c > task.tail_c) & (shown_pct < 100)
    if not tapering.any():
        return shown_pct
    first, steps_pct = int(np.argmax(tapering)), task.counted_pct
    from_pct = float(shown_pct[first])
    line_pct = np.minimum(
        100, 100 - (100 - from_pct) * (rate_c - task.tail_c) / (rate_c[first] - task.tail_c)
    )
    for row in range(first + 1, len(shown_pct)):
        count_pct = min(100, shown_pct[row - 1] + steps_pct[row])
        trust = min(1, max(0, 0.01 + 0.99 * (count_pct - from_pct) / (100 - from_pct)))
        shown_pct[row] = count_pct + trust * max(0, line_pct[row] - count_pct)
    return shown_pct


def _count(task: Task, is_full: NDArray[np.bool_]) -> Floats:
    soc_pct, shown_pct = task.start_pct, []
    for step_pct, full in zip(task.counted_pct.tolist(), is_full.tolist(), strict=True):
        soc_pct = 100 if full else min(100, max(0, soc_pct + step_pct))
        shown_pct.append(soc_pct)
    return np.array(shown_pct, float)
