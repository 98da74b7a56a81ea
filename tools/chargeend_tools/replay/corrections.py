"""Where the gauge really corrected: where its SOC moved otherwise than the count did."""

from dataclasses import dataclass

import numpy as np

from chargeend_tools.engine import Run
from chargeend_tools.logs.log import Log

FULL = 10000
WINDOW_S = 120  # long enough for slow steering to stand out from rounding,
ROUNDING = 2  # which is at most this many hundredths of a point
PAUSE_S = 900  # steering that resumes within this is the same correction
LEAST_POINTS = 0.1
DONE_SHARE = 0.97  # the mixer closes a gap ever more slowly, and its last crumbs are not worth showing


@dataclass(frozen=True)
class Correction:
    first_row: int
    last_row: int
    points: float  # what it added to the count


def find_corrections(log: Log, run: Run) -> list[Correction]:
    rows = np.flatnonzero(run.correcting[1:]) + 1
    rows = rows[(run.soc[rows - 1] < FULL) | (run.soc[rows] < FULL)]
    if not rows.size:
        return []
    counted = (run.baseline[rows] - run.baseline[rows - 1]).astype(np.float64)
    is_pinned = run.baseline[rows] % FULL == 0  # so it no longer shows the count
    pinned = rows[is_pinned]
    flowed = np.nan_to_num(log.current_ma[pinned]) * log.dt_ms[pinned] / (360 * run.learned.capacity_mah)
    counted[is_pinned] = flowed.clip(-run.soc[pinned - 1], FULL - run.soc[pinned - 1])
    steered = run.soc[rows] - run.soc[rows - 1] - counted
    steered[log.dt_ms[rows] == 0] = 0  # a start, or a board's state

    windows = np.unique(log.time_s[rows] // WINDOW_S, return_inverse=True)[1]
    is_real = (abs(np.bincount(windows, steered)) > ROUNDING)[windows] & (abs(steered) >= 0.5)
    real = np.flatnonzero(is_real)
    pauses = np.flatnonzero(log.time_s[rows[real[1:]] - 1] - log.time_s[rows[real[:-1]]] > PAUSE_S) + 1
    found = []
    for own in np.split(real, pauses) if real.size else ():
        points = float(steered[own[0] : own[-1] + 1].sum()) / 100
        done = np.cumsum(abs(steered[own]))
        last = own[np.searchsorted(done, DONE_SHARE * done[-1])]
        found.append(Correction(int(rows[own[0]]), int(rows[last]), points))
    return [each for each in found if abs(each.points) >= LEAST_POINTS]
