"""A log's clock: its unit, the rows that break its order, and its gaps."""

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.logs.columns import Column
from chargeend_tools.logs.findings import Findings
from chargeend_tools.logs.table import Table
from chargeend_tools.logs.units import UNITS

GAP_S = 3600  # a longer step is always a gap
DOUBTFUL_S = 300  # a step longer than this, and than ten usual ones, is a gap too
DOUBTFUL_PCT = 2  # if the currents at its two ends disagree by this much of the capacity
_MAX_TIME_MS = 1e14  # 3,000 years: beyond it a float no longer holds milliseconds safely


def time_in_ms(table: Table, column: Column, findings: Findings) -> None:
    """Turn the table's time into whole milliseconds, and drop the rows that have none."""
    unit = UNITS["s"] if table.time_is_text else column.unit
    known = table.time[np.isfinite(table.time)]
    if unit is None:
        unit = UNITS[_unnamed_unit(known)]
        if unit != UNITS["s"] or column.unit_text:
            findings.warn(f"read {column.label} in {_unnamed_unit(known)} (see --time-unit)")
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


def _unnamed_unit(times: NDArray[np.float64]) -> str:
    """Seconds, unless the numbers can only be Unix milliseconds or a spreadsheet's days."""
    start = times[:100]
    if len(start) > 1 and 1e12 < np.median(start) < 4e12:
        return "ms"
    if len(start) > 1 and 36_526 < np.median(start) < 73_051 and 0 < np.median(np.diff(start)) < 0.009:
        return "d"
    return "s"


def drop_disorder(table: Table, findings: Findings) -> None:
    """Keep the rows whose time rises. A lone leap ahead goes, rather than all the rows after it."""
    time = table.time
    if (time[1:] > time[:-1]).all():
        return
    leaps = np.zeros(len(time), bool)
    leaps[:-2] = (time[:-2] > time[1:-1]) & (time[:-2] > time[2:]) & (time[1:-1] > np.r_[-np.inf, time[:-3]])
    latest = np.r_[-np.inf, np.maximum.accumulate(np.where(leaps, -np.inf, time))[:-1]]
    backward, repeated = leaps | (time < latest), time == latest
    if backward.sum() > max(10, len(time) / 4):
        raise findings.error(
            f"the clock goes back here, leaving {backward.sum():,} of {len(time):,} rows out of order; "
            "choose a clock that runs on with --time-column, or sort or split the log",
            table.lines[backward][0],
        )
    findings.count(table.lines[backward], "row", "dropped: time out of order")
    findings.count(
        table.lines[repeated], "row", "dropped: the same time as the row before, to the millisecond"
    )
    table.keep(~(backward | repeated))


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
