"""Putting a log's rows in order of time: strays go, and the runs of a restarted clock are joined."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.logs.context import Context
from chargeend_tools.logs.likeness import UNIX_2000_S
from chargeend_tools.logs.table import Table

STRAY_ROWS = 3  # no more than these behind the clock are strays; more are a new run
CLOCK_SET_MS = 365 * 86_400_000  # a leap of over a year is a clock being set, as from uptime to Unix time
JOIN_MS = 1000  # put between two runs, so that the join is a gap like any other
_JOINED = "the parts are joined, and no charge is counted between them"


def put_in_order(table: Table, context: Context) -> NDArray[np.intp]:
    """Leave the table's time strictly rising. Returns the rows at which a new run was joined on."""
    restarts = np.zeros(0, np.intp) if (np.diff(table.time) > 0).all() else _make_rising(table, context)
    steps = np.diff(table.time, prepend=table.time[0])
    is_set = steps > CLOCK_SET_MS
    table.time -= np.cumsum((steps - JOIN_MS) * is_set)
    context.count(table.lines[is_set], "jump", f"of over a year, taken as the clock being set: {_JOINED}")
    return np.union1d(restarts, np.flatnonzero(is_set))


def _make_rising(table: Table, context: Context) -> NDArray[np.intp]:
    steps = np.diff(table.time)
    if (steps < 0).sum() > max(STRAY_ROWS, 9 * (steps > 0).sum()):
        context.warn("the newest row comes first, so the log is read from its end")
        table.reorder(np.arange(len(table.time))[::-1])
    total, leaps = len(table.time), _lone_leaps(table.time)
    out_of_order = table.lines[leaps]
    table.keep(~leaps)
    restarts = _join_runs(table)
    latest = np.r_[-np.inf, np.maximum.accumulate(table.time)[:-1]]
    backward, repeated = table.time < latest, table.time == latest
    out_of_order = np.r_[out_of_order, table.lines[backward]]
    if len(out_of_order) > max(10, total / 2) or len(restarts) > max(10, total / 10):
        raise context.error(
            "the clock goes back here, and leaves much of the log out of order; "
            "choose another column with --time-column, or sort or split the log",
            np.r_[out_of_order, table.lines[restarts]].min(),
        )
    context.count(table.lines[restarts], "restart", f"of the clock: {_JOINED}")
    context.count(out_of_order, "row", "dropped: time out of order, or logged twice")
    context.count(table.lines[repeated], "row", "dropped: the same time as the row before")
    joins_ms = table.time[restarts]
    table.keep(~(backward | repeated))
    return np.searchsorted(table.time, joins_ms)


def _lone_leaps(time: NDArray[np.float64]) -> NDArray[np.bool_]:
    """A row that leaps ahead goes, rather than all the rows after it."""
    leaps = np.zeros(len(time), bool)
    leaps[:-2] = (time[:-2] > time[1:-1]) & (time[:-2] > time[2:]) & (time[1:-1] > np.r_[-np.inf, time[:-3]])
    return leaps


def _join_runs(table: Table) -> NDArray[np.intp]:
    """Where the clock starts again, move the time from there on to follow the rows before."""
    time, steps = table.time, np.diff(table.time)
    reached = time.copy()  # the latest time up to each row, filled in run by run
    restarts, shift_ms, began_ms = [], 0.0, time[0]
    is_calendar = table.time_is_text or began_ms > 1000 * UNIX_2000_S  # such a clock does not start again
    for start, stop in pairwise([*(np.flatnonzero(steps < 0) + 1).tolist(), len(time)]):
        run, latest_ms = time[start:stop], reached[start - 1]
        is_from_the_top = run[0] <= began_ms + (time[1] - time[0]) / 2 and not is_calendar
        run += shift_ms
        behind = int(np.searchsorted(run, latest_ms, "right"))
        leaps_back = 0 < behind < len(run) and run[behind] - run[behind - 1] > (latest_ms - run[0]) / 2
        is_stray = behind <= STRAY_ROWS or leaps_back
        if not is_stray and (is_from_the_top or not _were_sent_before(table, reached[:start], start, behind)):
            further_ms = latest_ms + JOIN_MS - run[0]
            run += further_ms
            shift_ms += further_ms
            restarts.append(start)
        reached[start:stop] = np.maximum(run, latest_ms)
    return np.array(restarts, np.intp)


def _were_sent_before(table: Table, reached: NDArray[np.float64], start: int, count: int) -> bool:
    """Whether these rows repeat earlier ones, as when two exports overlap.

    Some values may differ. But in each column, most are nearer the earlier ones than half a usual change.
    """
    again = slice(start, start + count)
    before = slice(max(0, int(np.searchsorted(reached, table.time[start])) - 1), start)
    for column in table.numbers.values():
        misses = abs(column[again] - np.interp(table.time[again], reached[before], column[before]))
        if 2 * (misses > np.nansum(abs(np.diff(column[again]))) / count / 2).sum() > count:
            return False
    return True
