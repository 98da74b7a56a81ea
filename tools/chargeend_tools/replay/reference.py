"""The reference SOC, counted afterward from the moments at which a log's battery was full.

It does not depend on the gauge, so the gauge can be judged by it.
"""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.calibration.charger import find_chargers
from chargeend_tools.calibration.charges import find_charges, held
from chargeend_tools.logs.log import Log

LEFT_FULL_PCT = 0.5  # once this much is drawn after a full charge, the float that followed it is over
EMPTY_WITHIN_MV = 30  # of empty_mv: a log's last row under load seldom catches the cut-off itself
EMPTY_AFTER_PCT = 10  # of the rated capacity; a dip after less than this is a surge or a bad reading
EMPTY_WITHIN_PCT = 3  # of the deepest discharge; a dip with more still to come was a surge


@dataclass(frozen=True)
class Reference:
    soc_pct: NDArray[np.float64]  # NaN where a gap parts the row from every full charge
    full_rows: list[int]  # where each full charge ended
    capacity_mah: float  # for the cycles that show none of their own
    is_capacity_measured: bool  # else it is the rated capacity


def reference_pct(log: Log, config: dict[str, Any]) -> NDArray[np.float64] | None:
    reference = find_reference(log, config)
    return reference.soc_pct if reference else None


def find_reference(log: Log, config: dict[str, Any]) -> Reference | None:
    """None for a log with no full charge. A cycle that reaches the cut-off has its 0 % there."""
    charges = find_charges(log, config, find_chargers([log], config))
    ends_s = [each.log.time_s[-1] for each in charges if each.shortfall is None]
    if not ends_s:
        return None
    full_rows: list[int] = np.searchsorted(log.time_s, ends_s).tolist()
    counted_mah = np.cumsum(np.nan_to_num(held(log.current_ma)) * log.dt_ms) / 3_600_000
    depth_mah = np.full(len(log), np.nan)
    for start, stop in pairwise([0, *log.gaps.tolist(), len(log)]):
        if own := [row - start for row in full_rows if start <= row < stop]:
            part = slice(start, stop)
            depth_mah[part] = _depth_mah(log.time_s[part], counted_mah[part], own, config["capacity_mah"])

    cycles = [slice(*each) for each in pairwise([0, *full_rows, len(log)])]
    measured = [_measured_mah(log, cycle, depth_mah[cycle], config) for cycle in cycles]
    known = [capacity_mah for capacity_mah in measured if capacity_mah]
    usual_mah = float(np.median(known)) if known else config["capacity_mah"]
    for cycle, capacity_mah in zip(cycles, measured, strict=True):
        depth_mah[cycle] /= capacity_mah or usual_mah
    return Reference((100 - 100 * depth_mah).clip(0, 100), full_rows, usual_mah, bool(known))


def _measured_mah(
    log: Log, cycle: slice, depth_mah: NDArray[np.float64], config: dict[str, Any]
) -> float | None:
    """The cycle's deepest discharge, if that reached the cut-off or passed the rated capacity."""
    deepest_mah = float(np.fmax.reduce(depth_mah, initial=0))
    if deepest_mah < config["capacity_mah"] * EMPTY_AFTER_PCT / 100:
        return None
    at_bottom = depth_mah >= deepest_mah * (1 - EMPTY_WITHIN_PCT / 100)
    lowest_mv = np.fmin(log.v_min_mv[cycle], log.v_max_mv[cycle])[at_bottom]
    is_empty = (lowest_mv <= config["empty_mv"] + EMPTY_WITHIN_MV).any()
    return deepest_mah if is_empty or deepest_mah > config["capacity_mah"] else None


def _depth_mah(
    time_s: NDArray[np.float64], counted_mah: NDArray[np.float64], full_rows: list[int], capacity_mah: int
) -> NDArray[np.float64]:
    """The charge below full. The count's drift from one full to the next is spread over the time."""
    at_full = np.zeros(len(time_s), bool)
    for row, next_row in pairwise([*full_rows, len(time_s)]):
        onward_mah = counted_mah[row:next_row]
        has_left = np.maximum.accumulate(onward_mah) - onward_mah > capacity_mah * LEFT_FULL_PCT / 100
        floating_mah = onward_mah[: np.argmax(has_left)] if has_left.any() else onward_mah
        at_full[row : row + np.argmax(floating_mah) + 1] = True
    return np.interp(time_s, time_s[at_full], counted_mah[at_full]) - counted_mah
