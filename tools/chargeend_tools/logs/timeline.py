"""A log's clock: its unit and its gaps."""

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.logs.columns import Column
from chargeend_tools.logs.context import Context
from chargeend_tools.logs.table import Table
from chargeend_tools.logs.units import UNITS, name_unit

GAP_S = 3600  # a longer step is always a gap
LONG_STEP_S = 300  # a step longer than this, and than ten usual ones, is a gap too
UNCERTAIN_PCT = 2  # if the currents at its two ends disagree by this much of the capacity
_UNIX_MS = (0.946e12, 4.1e12)  # the years 2000 to 2100
_SPREADSHEET_DAYS = (36_526, 73_051)  # the same years
_LONGEST_STEP_DAYS = 0.009  # in seconds, rows this close would be logged at over 100 Hz
_MAX_TIME_MS = 1e14  # 3,000 years: beyond it a float no longer holds milliseconds safely


def time_in_ms(table: Table, column: Column, context: Context) -> None:
    """Turn the table's time into whole ms, and drop the rows that have none."""
    unit = UNITS["s"] if table.time_is_text else column.unit
    how = "as a clock" if table.time_is_text else f"in {name_unit(unit or UNITS['s'])}"
    if unit is None:
        known = table.time[np.isfinite(table.time)]
        name = _unit_by_size(known[:100]) or _unit_by_size(known[-100:])  # the clock may be set mid-way
        unit, how = UNITS[name or "s"], f"in {name}, judged by its size" if name else "in s, assumed"
        context.assumed |= set() if name else {"time"}
        if unit != UNITS["s"] or column.unit_text:
            context.warn(f"read {column.label} in {name or 's'}; if that is wrong, give --time-unit")
    context.taken.append(f"time: {column.label} {how}")
    table.time = np.rint(unit.to_gauge(table.time))
    timed = abs(table.time) < _MAX_TIME_MS
    if 2 * timed.sum() < len(timed) or not timed.any():
        raise context.error(
            f"most rows have no readable time in {column.label}; choose another column with --time-column, "
            "or check --date-order and --decimal",
            next(iter(table.lines[~timed]), None),
        )
    context.count(table.lines[~timed], "row", "dropped: no readable time")
    table.keep(timed)


def _unit_by_size(times: NDArray[np.float64]) -> str | None:
    """The unit in which the numbers are a Unix time, or a spreadsheet's date, of this century."""
    low, high = np.percentile(times, [10, 90]) if times.size else (0, 0)
    for name in ("s", "ms", "us", "ns"):
        if UNITS[name].scale * low > _UNIX_MS[0] and UNITS[name].scale * high < _UNIX_MS[1]:
            return name
    is_days = _SPREADSHEET_DAYS[0] < low < high < _SPREADSHEET_DAYS[1]
    return "d" if is_days and 0 < abs(np.median(np.diff(times))) < _LONGEST_STEP_DAYS else None


def find_gaps(
    dt_ms: NDArray[np.int64], current_ma: NDArray[np.float64], capacity_mah: int, max_gap_s: int | None
) -> NDArray[np.bool_]:
    """The rows whose step is too long to say what flowed in it. Sparse rows at a steady current are not."""
    gaps = dt_ms > 1000 * (max_gap_s or GAP_S)
    long = np.flatnonzero(dt_ms > 1000 * LONG_STEP_S)
    if long.size and not max_gap_s:
        long = long[dt_ms[long] > 10 * np.median(dt_ms[1:])]
        uncertain_mah = abs(current_ma[long] - current_ma[long - 1]) * dt_ms[long] / 3_600_000
        # Negated, so that the NaN from a missing current is a gap too.
        gaps[long] |= ~(uncertain_mah <= capacity_mah * UNCERTAIN_PCT / 100)
    return gaps
