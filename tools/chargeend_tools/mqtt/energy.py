"""Energy counters that never fall.

A board that is reset goes back to its last save. Home Assistant would take that fall for a new meter, and
count all of it again. So only the rises are passed on, and the broker keeps the sums between runs.
"""

import json
from typing import NamedTuple

from chargeend_tools.bench.telemetry import Totals

MAX_UWH = 2**62  # far more than a board can count


class Counter(NamedTuple):
    shown_uwh: int
    board_uwh: int  # what the board's own counter then read

    def moved_to(self, board_uwh: int, is_same_board: bool) -> "Counter":
        rise_uwh = max(board_uwh - self.board_uwh, 0) if is_same_board else 0
        return Counter(self.shown_uwh + rise_uwh, board_uwh)


class Energy(NamedTuple):
    board_id: str
    charged: Counter
    discharged: Counter

    def to_json(self) -> str:
        return json.dumps({"board": self.board_id, "in_uwh": self.charged, "out_uwh": self.discharged})


def read_energy(payload: bytes) -> Energy | None:
    """None for anything but what `to_json` writes."""
    try:
        kept = json.loads(payload)
        energy = Energy(kept["board"], Counter(*kept["in_uwh"]), Counter(*kept["out_uwh"]))
    except (ValueError, TypeError, KeyError, RecursionError):
        return None
    is_sound = all(type(uwh) is int and 0 <= uwh < MAX_UWH for uwh in energy.charged + energy.discharged)
    return energy if is_sound else None


def meters_uwh(history: Totals) -> tuple[int, int]:
    """In and out. The pack's totals jump when a backup is restored, so only an old firmware's are used."""
    if history.meter_in_uwh is None or history.meter_out_uwh is None:
        return history.charged_uwh, history.discharged_uwh
    return history.meter_in_uwh, history.meter_out_uwh


def advance(earlier: Energy | None, board_id: str, charged_uwh: int, discharged_uwh: int) -> Energy:
    """The counters now. With nothing earlier, they start from the board's own."""
    earlier = earlier or Energy(board_id, Counter(0, 0), Counter(0, 0))
    is_same_board = board_id == earlier.board_id
    return Energy(
        board_id,
        earlier.charged.moved_to(charged_uwh, is_same_board),
        earlier.discharged.moved_to(discharged_uwh, is_same_board),
    )
