"""Where the SOC moved otherwise than the count did, by how much, and why."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from chargeend import sources
from chargeend_tools.engine import Job, Run

FULL = 10000
WINDOW_S = 120  # long enough for a slow correction to stand out from rounding,
ROUNDING = 2  # which is at most this many hundredths of a point
JUMP = 150  # a step that is this far from the charge that flowed is not a count
PAUSE_S = 900  # a correction that resumes within this time, from the same source, is the same one
TURN = 100  # one that takes back more than this has become another
LEAST_POINTS = 0.1
DONE_SHARE = 0.97  # the mixer closes a gap ever more slowly, and the last of it is not worth showing

Rows = NDArray[np.intp]


@dataclass(frozen=True)
class Correction:
    first_row: int
    last_row: int
    points: float  # what it added to the count
    source: int  # of chargeend.sources


def find_corrections(job: Job, run: Run) -> list[Correction]:
    """In the order in which they began."""
    found = _restarts(job, run)
    rows = np.flatnonzero(run.correcting[1:]) + 1
    rows = rows[(run.soc[rows - 1] < FULL) | (run.soc[rows] < FULL)]
    rows = np.setdiff1d(rows, [each.first_row for each in found])
    for source in np.unique(run.source[rows]).tolist():
        found += _gradual(job, run, rows[run.source[rows] == source], source)
    return sorted(
        (each for each in found if abs(each.points) >= LEAST_POINTS), key=lambda each: each.first_row
    )


def _restarts(job: Job, run: Run) -> list[Correction]:
    """A restart moves the count too, so it shows only against the current."""
    rows = np.setdiff1d(np.flatnonzero(run.source[1:] == sources.RESTART) + 1, list(job.log.states))
    rows = rows.astype(np.intp)
    moved = run.soc[rows] - run.soc[rows - 1] - _flowed(job, run, rows)
    return [
        Correction(row, row, by / 100, sources.RESTART)
        for row, by in zip(rows[abs(moved) > JUMP].tolist(), moved[abs(moved) > JUMP].tolist(), strict=True)
    ]


def _gradual(job: Job, run: Run, rows: Rows, source: int) -> list[Correction]:
    time_s = job.log.time_s
    corrected = run.soc[rows] - run.soc[rows - 1] - _counted(job, run, rows)
    corrected[job.log.dt_ms[rows] == 0] = 0  # a start, or a board's state

    windows = np.unique(time_s[rows] // WINDOW_S, return_inverse=True)[1]
    real = np.flatnonzero(
        (abs(np.bincount(windows, corrected)) > ROUNDING)[windows] & (abs(corrected) >= 0.5)
    )
    pauses = np.flatnonzero(time_s[rows[real[1:]] - 1] - time_s[rows[real[:-1]]] > PAUSE_S) + 1
    found = []
    for own in (part for spell in np.split(real, pauses) for part in _one_way(spell, corrected)):
        points = float(corrected[own[0] : own[-1] + 1].sum()) / 100
        done = np.cumsum(abs(corrected[own]))
        last = own[np.searchsorted(done, DONE_SHARE * done[-1])]
        found.append(Correction(int(rows[own[0]]), int(rows[last]), points, source))
    return found


def _one_way(rows: Rows, corrected: NDArray[np.float64]) -> Iterator[Rows]:
    """Cut where a correction turns back, or its two halves would cancel and neither be listed."""
    while rows.size:
        total = np.cumsum(corrected[rows])
        total *= np.sign(total[np.argmax(abs(total) > TURN)])
        has_turned = np.maximum.accumulate(total) - total > TURN
        has_turned[: np.argmax(total > TURN)] = False
        stop = int(np.argmax(total[: np.argmax(has_turned)])) + 1 if has_turned.any() else len(rows)
        yield rows[:stop]
        rows = rows[stop:]


def _counted(job: Job, run: Run, rows: Rows) -> NDArray[np.float64]:
    """The baseline's steps; but the current's, where the baseline jumps or is held at 0 or 100 %."""
    steps, flowed = run.baseline[rows] - run.baseline[rows - 1], _flowed(job, run, rows)
    return np.where((run.baseline[rows] % FULL == 0) | (abs(steps - flowed) > JUMP), flowed, steps)


def _flowed(job: Job, run: Run, rows: Rows) -> NDArray[np.float64]:
    """In hundredths of a point, as far as the SOC had room for it."""
    ma_ms_per_hundredth = 360 * (run.learned.capacity_mah or job.config["capacity_mah"])
    flowed: NDArray[np.float64] = (
        np.nan_to_num(job.log.current_ma[rows]) * job.log.dt_ms[rows] / ma_ms_per_hundredth
    )
    return flowed.clip(-run.soc[rows - 1], FULL - run.soc[rows - 1])
