"""Clearing a BQ769x0's trips, which it latches. Loaded only when that is asked for."""

from ...units import const
from ..base import CHARGE_FET
from .registers import CC_EN, OV_TRIP, SYS_CTRL1, SYS_CTRL2, SYS_STAT, UV_TRIP, trip_counts

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..link import Link


_ON_CURRENT = const(0x03)  # SYS_STAT: OCD and SCD
_OV = const(0x04)
_UV = const(0x08)
_TRIPS = const(0x1F)  # those and OVRD_ALERT; the driver clears XREADY by itself
_LOAD_PRESENT = const(0x80)  # SYS_CTRL1

_MARGIN_MV = const(50)  # more than the chip's worst error, so that it does not trip again at once
_GATE_FALL_MS = const(50)  # the charge FET's gate drains through a megohm, and till then looks like a load


def clear_trips(
    link: "Link", to_mv: "Callable[[int], int]", close_fets: "Callable[[int], None] | None"
) -> str:
    """Clear them all if every cause has gone, or else none. `close_fets` is None unless the config may."""
    try:
        trips = link.read_byte(SYS_STAT) & _TRIPS
        if not trips:
            raise ValueError("the chip has no trip to clear")
        _check_cells(link, trips, to_mv)
        if trips & _ON_CURRENT and close_fets and _has_load(link, close_fets):
            raise ValueError("the load that tripped the chip is still connected; take it off first")
        link.write(SYS_STAT, (trips,))
    except OSError as error:
        raise ValueError(str(error))
    if close_fets:
        return "the trips are cleared; the FETs close as soon as there is no fault"
    return "the trips are cleared; no FET is closed, as the config has no close_fets"


def _check_cells(link: "Link", trips: int, to_mv: "Callable[[int], int]") -> None:
    cells: "Any" = link.front_end.cells_mv
    if None in cells:
        raise ValueError("the cells cannot be read, so the trips stay; check their wires first")
    max_mv = to_mv(trip_counts(OV_TRIP, link.read_byte(OV_TRIP))) - _MARGIN_MV
    if trips & _OV and max(cells) > max_mv:
        raise ValueError("a cell is still at %d mV; discharge it to %d mV first" % (max(cells), max_mv))
    min_mv = to_mv(trip_counts(UV_TRIP, link.read_byte(UV_TRIP))) + _MARGIN_MV
    if trips & _UV and min(cells) < min_mv:
        raise ValueError("a cell is still at %d mV; charge it to %d mV first" % (min(cells), min_mv))


def _has_load(link: "Link", close_fets: "Callable[[int], None]") -> bool:
    """The chip can tell only while the charge FET is open too, so that opens for a moment."""
    was_closed = link.read_byte(SYS_CTRL2) & CHARGE_FET
    link.write(SYS_CTRL2, (CC_EN,))
    try:
        link.front_end.hardware.sleep_ms(_GATE_FALL_MS)
        return bool(link.read_byte(SYS_CTRL1) & _LOAD_PRESENT)
    finally:
        close_fets(was_closed)
