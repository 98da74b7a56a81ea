"""A log's clock: its unit and its gaps."""

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.logs.columns import ASSUMED, Column
from chargeend_tools.logs.findings import Findings
from chargeend_tools.logs.table import Table
from chargeend_tools.logs.units import UNITS, name_unit

GAP_S = 3600  # a longer step is always a gap
DOUBTFUL_S = 300  # a step longer than this, and than ten usual ones, is a gap too
DOUBTFUL_PCT = 2  # if the currents at its two ends disagree by this much of the capacity
_UNIX_MS = (0.946e12, 4.1e12)  # the years 2000 to 2100
_MAX_TIME_MS = 1e14  # 3,000 years: beyond it a float no longer holds milliseconds safely


def time_in_ms(table: Table, column: Column, findings: Findings) -> str:
    """Turn the table's time into whole ms, and drop the rows that have none. Says how it was read."""
    unit = UNITS["s"] if table.time_is_text else column.unit
    taken = f"{column.label}, as a clock" if table.time_is_text else ""
    if unit is None:
        known = table.time[np.isfinite(table.time)]
        name = _unix_unit(known) or ("d" if _are_spreadsheet_days(known) else None)
        unit = UNITS[name or "s"]
        taken = f"{column.label} in {name or 's'}, " + ("by its size" if name else ASSUMED)
        if unit != UNITS["s"] or column.unit_text:
            findings.warn(f"read {column.label} in {name or 's'} (see --time-unit)")
    table.time = np.rint(unit.to_gauge(table.time))
    timed = abs(table.time) < _MAX_TIME_MS
    if 2 * timed.sum() < len(timed) or not timed.any():
        raise findings.error(
            f"most rows have no readable time in {column.label}; choose another column with --time-column, "
            "or see --date-order and --decimal",
            next(iter(table.lines[~timed]), None),
        )
    findings.count(table.lines[~timed], "row", "dropped: no readable time")
    table.keep(timed)
    return taken or f"{column.label} in {name_unit(unit)}"


def _unix_unit(times: NDArray[np.float64]) -> str | None:
    """The unit in which the numbers are a Unix time of this century, if there is one."""
    low, high = np.percentile(times[:100], [10, 90]) if times.size else (0, 0)
    for name in ("s", "ms", "us", "ns"):
        if UNITS[name].scale * low > _UNIX_MS[0] and UNITS[name].scale * high < _UNIX_MS[1]:
            return name
    return None


def _are_spreadsheet_days(times: NDArray[np.float64]) -> bool:
    start = times[:100]
    is_this_century = len(start) > 1 and 36_526 < np.median(start) < 73_051
    return bool(is_this_century and 0 < abs(np.median(np.diff(start))) < 0.009)


def find_gaps(
    dt_ms: NDArray[np.int64], current_ma: NDArray[np.float64], capacity_mah: int, max_gap_s: int | None
) -> NDArray[np.bool_]:
    """The rows whose step is too long to say what flowed in it. Sparse rows at a steady current are not."""
    gaps = dt_ms > 1000 * (max_gap_s or GAP_S)
    long = np.flatnonzero(dt_ms > 1000 * DOUBTFUL_S)
    if long.size and not max_gap_s:
        long = long[dt_ms[long] > 10 * np.median(dt_ms[1:])]
        doubt_mah = abs(current_ma[long] - current_ma[long - 1]) * dt_ms[long] / 3_600_000
        gaps[long] |= ~(doubt_mah <= capacity_mah * DOUBTFUL_PCT / 100)  # a missing current is doubt too
    return gaps
