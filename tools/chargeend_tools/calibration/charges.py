"""Finding the charges in a log, and telling which of them ended full."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargeend import AC, DC, IDLE
from chargeend_tools.calibration.knee import past_knee
from chargeend_tools.logs.log import Log

MODE_KEYS = {AC: "ac", DC: "dc"}
"""The config's section for each charging mode."""

LONGEST_REST_S = 1800  # a longer rest ends a charge,
LARGEST_DRAW_PCT = 0.5  # and so does a larger discharge
SMALLEST_CHARGE_PCT = 1  # anything less is a top-up or regenerative braking
FULL_WITHIN_TAILS = 1.5  # the last row of a coarse log averages more than the termination current


class Charger(NamedTuple):
    """Where a charger ends a charge."""

    full_mv: int
    tail_ma: int


Chargers = Mapping[int, Charger]
"""By mode. A mode that is missing has the config's."""


@dataclass(frozen=True)
class Charge:
    log: Log  # from the first charging row to the last, short rests included
    mode: int  # AC or DC
    to_go_pct: NDArray[np.float64]  # still to flow after each row, in % of the config's capacity
    shortfall: str | None = None  # why it does not look full; None if it does
    charger: Charger | None = None  # by which that was judged

    @property
    def name(self) -> str:
        return f"{self.log.name}, {self.log.time_s[0]:.0f} s to {self.log.time_s[-1]:.0f} s"

    @property
    def truth_pct(self) -> NDArray[np.float64]:
        """The paper's backward coulomb count: the true SOC, given that the charge ended full."""
        return 100 - self.to_go_pct

    @property
    def to_full_s(self) -> NDArray[np.float64]:
        return float(self.log.time_s[-1]) - self.log.time_s

    @property
    def shows_its_end(self) -> bool:
        """Whether it was logged up to the full voltage itself."""
        reached = self.charger is None or (self.log.v_max_mv >= self.charger.full_mv).any()
        return bool(reached) and self.shortfall is None

    def to_go_at_pct(self, voltage_mv: int) -> float:
        """What was still to go when the highest cell first reached a voltage; 0 if it never did."""
        return float(self.to_go_pct[self.log.v_max_mv >= voltage_mv].max(initial=0))


@dataclass(frozen=True)
class Selection:
    full: list[Charge]
    left_out: list[str]  # a line for each other charge, and for each log without one: which, and why


def select_full(
    logs: Iterable[Log], config: Mapping[str, Any], all_full: bool = False, chargers: Chargers | None = None
) -> Selection:
    """The charges that ended full. With `all_full`, the last of each log counts as full."""
    selection = Selection([], [])
    for log in logs:
        charges = find_charges(log, config, chargers)
        if not charges:
            selection.left_out.append(f"{log.name}: no charge of {SMALLEST_CHARGE_PCT} % or more")
        for charge in charges:
            if charge.shortfall is None or (all_full and charge is charges[-1]):
                selection.full.append(charge)
            else:
                selection.left_out.append(f"{charge.name}: {charge.shortfall}")
    return selection


def find_charges(log: Log, config: Mapping[str, Any], chargers: Chargers | None = None) -> list[Charge]:
    """Every charge in a log, in order. One that goes on into float ends where the float begins."""
    charges, configured = [], Charger(config["full_mv"], config["tail_ma"])
    for part in charging_spells(log, config):
        mode = int(part.mode[0])
        charger = (chargers or {}).get(mode, configured)
        last_row, shortfall = _ending(part, config, charger)
        part = part.rows(0, last_row + 1)
        added_pct = np.cumsum(counted_pct(part, config))
        if added_pct[-1] >= SMALLEST_CHARGE_PCT:
            charges.append(Charge(part, mode, added_pct[-1] - added_pct, shortfall, charger))
    return charges


def by_mode(charges: Sequence[Charge]) -> dict[str, list[Charge]]:
    """The charges of each mode that has any, under the mode's key."""
    sorted_out = {key: [each for each in charges if each.mode == mode] for mode, key in MODE_KEYS.items()}
    return {key: own for key, own in sorted_out.items() if own}


def chargers_of(charges: Iterable[Charge]) -> dict[int, Charger]:
    return {charge.mode: charge.charger for charge in charges if charge.charger}


def held(readings: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each missing reading replaced by the one before it."""
    rows = np.where(np.isnan(readings), 0, np.arange(len(readings)))
    return readings[np.maximum.accumulate(rows)]


def counted_pct(log: Log, config: Mapping[str, Any]) -> NDArray[np.float64]:
    """The charge that flowed in up to each row from the one before, in % of the config's capacity."""
    ma_ms_per_pct: int = config["capacity_mah"] * 36_000
    return np.nan_to_num(held(log.current_ma)) * log.dt_ms / ma_ms_per_pct


def charging_spells(log: Log, config: Mapping[str, Any]) -> list[Log]:
    """Each charge, with its float. A long rest, a discharge, a gap or a change of mode parts two."""
    least_ma = min(config["capacity_mah"] / 200, config["tail_ma"] / 2)
    rows = np.flatnonzero((log.mode != IDLE) & (log.current_ma > least_ma))
    if not rows.size:
        return []
    before, after = rows[:-1], rows[1:]
    added_pct = np.cumsum(counted_pct(log, config))
    parted = (
        (log.time_s[after - 1] - log.time_s[before] > LONGEST_REST_S)
        | (added_pct[before] - added_pct[after - 1] > LARGEST_DRAW_PCT)
        | (np.diff(np.searchsorted(log.gaps, rows, side="right")) > 0)
        | (log.mode[after] != log.mode[before])
    )
    edges = [0, *(np.flatnonzero(parted) + 1), len(rows)]
    return [log.rows(int(rows[first]), int(rows[beyond - 1]) + 1) for first, beyond in pairwise(edges)]


def knee_rows(log: Log, config: Mapping[str, Any]) -> NDArray[np.intp]:
    """The rows of a charge on which an LFP pack stood past its knee, and so was full on any charger."""
    filled_in = replace(log, v_max_mv=held(log.v_max_mv))
    return np.flatnonzero(past_knee(filled_in, np.cumsum(counted_pct(log, config)), config))


def _ending(log: Log, config: Mapping[str, Any], charger: Charger) -> tuple[int, str | None]:
    """The row on which a charge ends, and why it does not look full there, if it does not."""
    last_row = len(log) - 1
    if np.isnan(log.v_max_mv).all():
        return last_row, "it has no voltage readings"
    shortfall = f"its highest cell reached {np.nanmax(log.v_max_mv):.0f} mV; full_mv is {charger.full_mv}"
    current_ma = np.nan_to_num(held(log.current_ma))
    at_full = np.flatnonzero(held(log.v_max_mv) >= charger.full_mv - config["tolerance_mv"])
    for row in _last_of_each_visit(log, at_full):
        closing_ma = max(current_ma[row], current_ma[row:].mean())
        if closing_ma <= FULL_WITHIN_TAILS * charger.tail_ma:
            return row, None
        shortfall = f"it left the full voltage at {closing_ma:.0f} mA; tail_ma is {charger.tail_ma}"
    if cuts := _last_of_each_visit(log, knee_rows(log, config)):
        return cuts[0], None
    return last_row, shortfall


def _last_of_each_visit(log: Log, rows: NDArray[np.intp]) -> list[int]:
    """A float may be broken by a boost, so each time that the top was left for long may be the end."""
    return [int(row) for row in rows[np.diff(log.time_s[rows], append=np.inf) > LONGEST_REST_S]]
