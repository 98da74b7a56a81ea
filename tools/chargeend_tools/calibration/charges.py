"""Finding the charges in a log, and telling which of them ended full."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chargeend import AC, DC, IDLE
from chargeend_tools.logs.log import Log

MODE_KEYS = {AC: "ac", DC: "dc"}
"""The config's section for each charging mode."""

LONGEST_REST_S = 1800  # a longer rest ends a charge,
LARGEST_DRAW_PCT = 0.5  # and so does a larger discharge
SMALLEST_CHARGE_PCT = 1  # anything less is a top-up or regenerative braking
FULL_WITHIN_TAILS = 1.5  # the last row of a coarse log averages more than the tail current


@dataclass(frozen=True)
class Charge:
    log: Log  # from the first charging row to the last, short rests included
    mode: int  # AC or DC
    to_go_pct: NDArray[np.float64]  # still to flow after each row, in % of the config's capacity
    shortfall: str | None = None  # why it does not look full; None if it does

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

    def to_go_at_pct(self, voltage_mv: int) -> float:
        """What was still to go when the highest cell first reached a voltage; 0 if it never did."""
        return float(self.to_go_pct[self.log.v_max_mv >= voltage_mv].max(initial=0))


@dataclass(frozen=True)
class Selection:
    full: list[Charge]
    left_out: list[str]  # a line for each other charge, and for each log without one: which, and why


def select_full(logs: Iterable[Log], config: Mapping[str, Any], all_full: bool = False) -> Selection:
    """The charges that ended full. `all_full` vouches for the last charge of each log."""
    selection = Selection([], [])
    for log in logs:
        charges = find_charges(log, config)
        if not charges:
            selection.left_out.append(f"{log.name}: no charge of {SMALLEST_CHARGE_PCT} % or more")
        for charge in charges:
            if charge.shortfall is None or (all_full and charge is charges[-1]):
                selection.full.append(charge)
            else:
                selection.left_out.append(f"{charge.name}: {charge.shortfall}")
    return selection


def find_charges(log: Log, config: Mapping[str, Any]) -> list[Charge]:
    """Every charge in a log, in order. One that goes on into float ends where the float begins."""
    charges = []
    for start, stop in _spans(log, config):
        part = log.rows(start, stop)
        last_row, shortfall = _ending(part, config)
        part = part.rows(0, last_row + 1)
        counted_pct = np.cumsum(_counted_pct(part, config))
        if counted_pct[-1] >= SMALLEST_CHARGE_PCT:
            charges.append(Charge(part, int(part.mode[0]), counted_pct[-1] - counted_pct, shortfall))
    return charges


def by_mode(charges: Sequence[Charge]) -> dict[str, list[Charge]]:
    """The charges of each mode that has any, under the mode's key."""
    sorted_out = {key: [each for each in charges if each.mode == mode] for mode, key in MODE_KEYS.items()}
    return {key: own for key, own in sorted_out.items() if own}


def held(readings: NDArray[np.float64]) -> NDArray[np.float64]:
    """Each missing reading replaced by the one before it."""
    rows = np.where(np.isnan(readings), 0, np.arange(len(readings)))
    return readings[np.maximum.accumulate(rows)]


def _counted_pct(log: Log, config: Mapping[str, Any]) -> NDArray[np.float64]:
    ma_ms_per_pct: int = config["capacity_mah"] * 36_000
    return np.nan_to_num(held(log.current_ma)) * log.dt_ms / ma_ms_per_pct


def _spans(log: Log, config: Mapping[str, Any]) -> list[tuple[int, int]]:
    """(start, stop) of each charge. A long rest, a discharge, a gap or a change of mode parts two."""
    least_ma = min(config["capacity_mah"] / 200, config["tail_ma"] / 2)
    rows = np.flatnonzero((log.mode != IDLE) & (log.current_ma > least_ma))
    if not rows.size:
        return []
    before, after = rows[:-1], rows[1:]
    counted_pct = np.cumsum(_counted_pct(log, config))
    parted = (
        (log.time_s[after - 1] - log.time_s[before] > LONGEST_REST_S)
        | (counted_pct[before] - counted_pct[after - 1] > LARGEST_DRAW_PCT)
        | (np.diff(np.searchsorted(log.gaps, rows, side="right")) > 0)
        | (log.mode[after] != log.mode[before])
    )
    edges = [0, *(np.flatnonzero(parted) + 1), len(rows)]
    return [(int(rows[first]), int(rows[beyond - 1]) + 1) for first, beyond in pairwise(edges)]


def _ending(log: Log, config: Mapping[str, Any]) -> tuple[int, str | None]:
    """The row on which a charge ends, and why it does not look full there, if it does not."""
    full_mv, tail_ma, last_row = config["full_mv"], config["tail_ma"], len(log) - 1
    if np.isnan(log.v_max_mv).all():
        return last_row, "it has no voltage readings"
    at_full = np.flatnonzero(held(log.v_max_mv) >= full_mv - config["tolerance_mv"])
    if not at_full.size:
        return last_row, f"its highest cell reached {np.nanmax(log.v_max_mv):.0f} mV; full_mv is {full_mv}"
    # A float may be broken by a boost, so look at each time that the full voltage was left for long.
    current_ma = np.nan_to_num(held(log.current_ma))
    for row in at_full[np.diff(log.time_s[at_full], append=np.inf) > LONGEST_REST_S]:
        closing_ma = max(current_ma[row], current_ma[row:].mean())
        if closing_ma <= FULL_WITHIN_TAILS * tail_ma:
            return int(row), None
    return last_row, f"it left the full voltage at {closing_ma:.0f} mA; tail_ma is {tail_ma}"
