"""Plays a log into the simulated pack and the charger's pins."""

from array import array

from chargeend import IDLE

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .microcontroller import Microcontroller

ROW_WORDS = 7  # int32: dt_ms, mode, current_ma, v_max_mv, v_min_mv, t_min_dc, t_max_dc


class Playback:
    """A row holds for the `dt_ms` that lead up to it. After the last, the pack rests as that row left it."""

    def __init__(self, rows: "Any", machine: "Microcontroller") -> None:
        self._rows = rows  # a binary file
        self._machine = machine
        self._row = array("i", [0] * ROW_WORDS)
        self._left_ms = 0
        self.has_ended = False
        self._next_row()

    def advance(self, ms: int) -> None:
        while ms > 0:
            while not self._left_ms:
                self._next_row()
            step_ms = min(ms, self._left_ms, 100_000)
            self._machine.bench.advance(step_ms)
            self._left_ms -= step_ms
            ms -= step_ms

    def _next_row(self) -> None:
        row = self._row
        if not self._rows.readinto(row):
            self.has_ended = True
            row[0], row[1], row[2] = 3_600_000, IDLE, 0
        self._left_ms, self._machine.mode = row[0], row[1]
        self._machine.bench.pack.set(row[2], row[3], row[4], row[5], row[6])
