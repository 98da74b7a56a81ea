"""A log as a life of cycles, and the ordinary hardships that are added to it, one at a time."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import cycle, islice
from random import Random
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.errors import InputError
from chargeend_tools.evaluation.splice import picked
from chargeend_tools.logs.log import Log

Rows = NDArray[np.intp]

LESSONS, LEAST_CYCLES = 3, 9  # the first cycles are not scored; a shorter life is repeated
CYCLE_BELOW_PCT = 85  # a dip that stays above this is no cycle
SEAM_PCT = 97  # a log that begins or ends this high can be joined to a full charge

LABEL_PCT, SHOWS_EMPTY_PCT = 135, 6
SENSOR_GAIN, SENSOR_OFFSET_C = 1.03, -1 / 250
PARTIAL_PCT, PARTIAL_S, DRIFT_C = (15, 85), 10 * 86400, 1 / 500
CUT_FROM_PCT, CUT_PCT = (45, 60), 30


@dataclass(frozen=True)
class Life:
    log: Log
    truth_pct: NDArray[np.float64]  # NaN where unknown
    lessons: Rows
    later: list[Rows]  # the cycles that are scored
    settings: dict[str, Any]


@dataclass(frozen=True)
class Ordeal:
    """A life as the gauge is to meet it."""

    settings: dict[str, Any]
    log: Log
    truth_pct: NDArray[np.float64]
    first_scored: int
    resets: tuple[int, ...] = ()


def as_life(log: Log, truth_pct: NDArray[np.float64], settings: dict[str, Any]) -> Life:
    """Cut after each full charge. Only cycles that run from full to full are repeated."""
    marks = np.flatnonzero((truth_pct >= 100) | (truth_pct < CYCLE_BELOW_PCT))
    ends = marks[1:][(truth_pct[marks[1:]] >= 100) & (truth_pct[marks[:-1]] < 100)] + 1
    *cycles, tail = np.split(np.arange(len(log)), ends)
    is_short = len(cycles) < LEAST_CYCLES
    if is_short and not truth_pct[0] >= SEAM_PCT:
        cycles = cycles[1:]
    if not cycles:
        raise InputError(
            f"{log.name}: scoring a life needs a cycle from full to under {CYCLE_BELOW_PCT} % and back"
        )
    if not is_short or truth_pct[-1] >= SEAM_PCT:
        cycles[-1] = np.r_[cycles[-1], tail]
    cycles = list(islice(cycle(cycles), max(len(cycles), LEAST_CYCLES)))
    return Life(log, truth_pct, np.concatenate(cycles[:LESSONS]), cycles[LESSONS:], settings)


def as_logged(life: Life) -> Ordeal:
    return _ordeal(life, life.lessons, np.concatenate(life.later))


def big_label(life: Life) -> Ordeal | None:
    """The typed capacity is 35 % too high. No gauge can know that unless the life shows its empty end."""
    if not (life.truth_pct[life.lessons] < SHOWS_EMPTY_PCT).any():
        return None
    label = {"capacity_mah": min(2_000_000, life.settings["capacity_mah"] * LABEL_PCT // 100)}
    return replace(as_logged(life), settings=life.settings | label)


def cheap_sensor(life: Life) -> Ordeal:
    """The current reads 3 % high, with an offset of -C/250."""
    ordeal = as_logged(life)
    offset_ma = SENSOR_OFFSET_C * life.settings["capacity_mah"]
    return _with_current(ordeal, ordeal.log.current_ma * SENSOR_GAIN + offset_ma)


def never_full(life: Life) -> Ordeal | None:
    """Ten days with all over 85 % and under 15 % cut out, while the sensor drifts by C/500."""
    (low_pct, high_pct), later = PARTIAL_PCT, np.concatenate(life.later)
    middle = later[(life.truth_pct[later] >= low_pct) & (life.truth_pct[later] <= high_pct)]
    dt_ms = life.log.dt_ms[middle]
    if not dt_ms.sum():
        return None
    descent = life.later[0][: len(life.later[0]) // 2]
    lessons = np.r_[life.lessons, descent[life.truth_pct[descent] > high_pct]]
    ordeal = _ordeal(life, lessons, np.tile(middle, int(1000 * PARTIAL_S // dt_ms.sum()) + 1))
    # The cuts leave a net current, which the truth does not have.
    net_ma = np.average(np.nan_to_num(life.log.current_ma[middle]), weights=dt_ms)
    current_ma = ordeal.log.current_ma.copy()
    current_ma[len(lessons) :] += DRIFT_C * life.settings["capacity_mah"] - net_ma
    return _with_current(ordeal, current_ma)


def power_cuts(life: Life) -> Ordeal | None:
    """Once a cycle, the board is off while 30 points flow in or out."""
    dice, (low_pct, high_pct) = Random(1), CUT_FROM_PCT
    pieces: list[Rows] = []
    resets, length = [], len(life.lessons)
    for rows in life.later:
        truth_pct = life.truth_pct[rows]
        if (midway := np.flatnonzero((truth_pct > low_pct) & (truth_pct < high_pct))).size:
            off = dice.choice(midway.tolist())
            on = off + int(np.argmax(abs(truth_pct[off:] - truth_pct[off]) > CUT_PCT))
            rows = np.r_[rows[:off], rows[on:]]
            resets.append(length + off)
        pieces.append(rows)
        length += len(rows)
    return (
        replace(_ordeal(life, life.lessons, np.concatenate(pieces)), resets=tuple(resets)) if resets else None
    )


HARDSHIPS: dict[str, Callable[[Life], Ordeal | None]] = {
    "as logged": as_logged,
    "big label": big_label,
    "cheap sensor": cheap_sensor,
    "never full": never_full,
    "power cuts": power_cuts,
}


def _ordeal(life: Life, lessons: Rows, scored: Rows) -> Ordeal:
    rows = np.r_[lessons, scored]
    return Ordeal(life.settings, picked(life.log, rows), life.truth_pct[rows], len(lessons))


def _with_current(ordeal: Ordeal, current_ma: NDArray[np.float64]) -> Ordeal:
    return replace(ordeal, log=replace(ordeal.log, current_ma=np.rint(current_ma)))
