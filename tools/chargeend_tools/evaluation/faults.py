"""A log cut into cycles, and the fault scenarios that are made from it."""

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

LEARNING_CYCLES, LEAST_CYCLES = 3, 9  # the first cycles are not scored; a shorter log is repeated
CYCLE_BELOW_PCT = 85  # a dip that stays above this is no cycle
SEAM_PCT = 97  # a log that begins or ends this high can be joined to a full charge

RATING_PCT, SHOWS_EMPTY_PCT = 135, 6
SENSOR_GAIN, SENSOR_OFFSET_C = 1.03, -1 / 250
PARTIAL_PCT, PARTIAL_S, DRIFT_C = (15, 85), 10 * 86400, 1 / 500
CUT_FROM_PCT, CUT_PCT = (45, 60), 30


@dataclass(frozen=True)
class CycledLog:
    log: Log
    truth_pct: NDArray[np.float64]  # NaN where unknown
    learning: Rows  # of the first cycles, from which the gauge learns
    later: list[Rows]  # the cycles that are scored
    settings: dict[str, Any]


@dataclass(frozen=True)
class FaultScenario:
    """What the gauge is given, with one fault added, and the truth to score it by."""

    settings: dict[str, Any]
    log: Log
    truth_pct: NDArray[np.float64]
    first_scored: int
    resets: tuple[int, ...] = ()


def cycle_ends(truth_pct: NDArray[np.float64]) -> Rows:
    """The row after each one on which the battery became full again."""
    marks = np.flatnonzero((truth_pct >= 100) | (truth_pct < CYCLE_BELOW_PCT))
    ends: Rows = marks[1:][(truth_pct[marks[1:]] >= 100) & (truth_pct[marks[:-1]] < 100)] + 1
    return ends


def split_cycles(log: Log, truth_pct: NDArray[np.float64], settings: dict[str, Any]) -> CycledLog:
    """Cut after each full charge. Only cycles that run from full to full are repeated."""
    *cycles, rest = np.split(np.arange(len(log)), cycle_ends(truth_pct))
    is_short = len(cycles) < LEAST_CYCLES
    if is_short and not truth_pct[0] >= SEAM_PCT:
        cycles = cycles[1:]
    if not cycles:
        raise InputError(
            f"{log.name}: scoring whole cycles needs a cycle from full to under {CYCLE_BELOW_PCT} % and back"
        )
    if not is_short or truth_pct[-1] >= SEAM_PCT:
        cycles[-1] = np.r_[cycles[-1], rest]
    cycles = list(islice(cycle(cycles), max(len(cycles), LEAST_CYCLES)))
    return CycledLog(
        log, truth_pct, np.concatenate(cycles[:LEARNING_CYCLES]), cycles[LEARNING_CYCLES:], settings
    )


def as_logged(cycled: CycledLog) -> FaultScenario:
    return _scenario(cycled, cycled.learning, np.concatenate(cycled.later))


def rating_too_high(cycled: CycledLog) -> FaultScenario | None:
    """The rated capacity is 35 % too high. No gauge can know that unless the log comes near empty."""
    if not (cycled.truth_pct[cycled.learning] < SHOWS_EMPTY_PCT).any():
        return None
    rating = {"capacity_mah": min(2_000_000, cycled.settings["capacity_mah"] * RATING_PCT // 100)}
    return replace(as_logged(cycled), settings=cycled.settings | rating)


def cheap_sensor(cycled: CycledLog) -> FaultScenario:
    """The current reads 3 % high, with an offset of -C/250."""
    scenario = as_logged(cycled)
    offset_ma = SENSOR_OFFSET_C * cycled.settings["capacity_mah"]
    return _with_current(scenario, scenario.log.current_ma * SENSOR_GAIN + offset_ma)


def never_full(cycled: CycledLog) -> FaultScenario | None:
    """Ten days with all over 85 % and under 15 % cut out, while the sensor drifts by C/500."""
    (low_pct, high_pct), later = PARTIAL_PCT, np.concatenate(cycled.later)
    middle = later[(cycled.truth_pct[later] >= low_pct) & (cycled.truth_pct[later] <= high_pct)]
    dt_ms = cycled.log.dt_ms[middle]
    if not dt_ms.sum():
        return None
    first_half = cycled.later[0][: len(cycled.later[0]) // 2]
    learning = np.r_[cycled.learning, first_half[cycled.truth_pct[first_half] > high_pct]]
    scenario = _scenario(cycled, learning, np.tile(middle, int(1000 * PARTIAL_S // dt_ms.sum()) + 1))
    # The cuts leave a net current, which the truth does not have.
    net_ma = np.average(np.nan_to_num(cycled.log.current_ma[middle]), weights=dt_ms)
    current_ma = scenario.log.current_ma.copy()
    current_ma[len(learning) :] += DRIFT_C * cycled.settings["capacity_mah"] - net_ma
    return _with_current(scenario, current_ma)


def power_cuts(cycled: CycledLog) -> FaultScenario | None:
    """Once a cycle, the board is off while 30 points flow in or out."""
    dice, (low_pct, high_pct) = Random(1), CUT_FROM_PCT
    pieces: list[Rows] = []
    resets, length = [], len(cycled.learning)
    for rows in cycled.later:
        truth_pct = cycled.truth_pct[rows]
        if (midway := np.flatnonzero((truth_pct > low_pct) & (truth_pct < high_pct))).size:
            off = dice.choice(midway.tolist())
            on = off + int(np.argmax(abs(truth_pct[off:] - truth_pct[off]) > CUT_PCT))
            rows = np.r_[rows[:off], rows[on:]]
            resets.append(length + off)
        pieces.append(rows)
        length += len(rows)
    return (
        replace(_scenario(cycled, cycled.learning, np.concatenate(pieces)), resets=tuple(resets))
        if resets
        else None
    )


FAULTS: dict[str, Callable[[CycledLog], FaultScenario | None]] = {
    "as logged": as_logged,
    "rating too high": rating_too_high,
    "cheap sensor": cheap_sensor,
    "never full": never_full,
    "power cuts": power_cuts,
}
MEANINGS = {
    "as logged": "the log with no fault added",
    "rating too high": f"capacity_mah is {RATING_PCT - 100} % too high; only if the log comes near empty",
    "cheap sensor": "the current reads 3 % high, with an offset of -C/250",
    "never full": "ten days between 15 and 85 %, while the sensor is off by C/500",
    "power cuts": f"once in each cycle, {CUT_PCT} points flow while the board is off",
}


def _scenario(cycled: CycledLog, learning: Rows, scored: Rows) -> FaultScenario:
    rows = np.r_[learning, scored]
    return FaultScenario(cycled.settings, picked(cycled.log, rows), cycled.truth_pct[rows], len(learning))


def _with_current(scenario: FaultScenario, current_ma: NDArray[np.float64]) -> FaultScenario:
    return replace(scenario, log=replace(scenario.log, current_ma=np.rint(current_ma)))
