"""A simulated Daly BMS: commands 90 to 96, and 98."""

from .bms import Bms
from .parts import rounded

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_LONG_GAP_MS = 250
_LEFTOVER = 0x3C  # unused bytes are not cleared


class Daly(Bms):
    """An hour at rest puts it to sleep, until a current flows.

    It misses a request that is padded with zeros and comes within 250 ms of its last reply. That is the
    worst case that fits other people's drivers, which either pad with AA or wait that long.
    """

    DEAD_BAND_MA = 2000
    DELAY_MS = 65

    sends_every_frame = False  # all 16 of the cells', whatever their number
    sleep_after_ms: "int | None" = 3_600_000
    min_gap_ms = 0  # it misses any request that comes sooner after a reply
    _rested_ms = 0
    _quiet_ms = _LONG_GAP_MS

    def hear(self, request: "Any") -> None:
        if self._quiet_ms >= (self.min_gap_ms if request[4] else _LONG_GAP_MS):
            super().hear(request)

    def advance(self, ms: int) -> None:
        is_replying = self._sent < self._length and ms < _LONG_GAP_MS
        self._quiet_ms = 0 if is_replying else min(self._quiet_ms + ms, _LONG_GAP_MS)
        super().advance(ms)
        if self.current_ma():
            self._rested_ms = 0
            self.asleep = False
        elif self.sleep_after_ms and not self.asleep:
            self._rested_ms += ms
            self.asleep = self._rested_ms >= self.sleep_after_ms

    def is_read(self, request: "Any") -> bool:
        return bool(
            len(request) == 13
            and request[0] == 0xA5
            and request[1] in (0x40, 0x80)
            and request[2] in (0x90, 0x91, 0x92, 0x93, 0x94, 0x95, 0x96, 0x98)
            and request[3] == 8
            and sum(request) - request[12] & 0xFF == request[12]
        )

    def stir(self, request: "Any") -> None:
        self.put_bytes(request)

    def answer(self, request: "Any") -> None:
        command, frames = request[2], 1
        if command == 0x95:
            frames = 16 if self.sends_every_frame else (len(self.pack.cells_mv) + 2) // 3
        for number in range(1, frames + 1):
            self.put(0xA501, 2)
            self.put(command)
            self.put(8)
            self._put_data(command, number)
            self.put(self.sum_of_reply(-12))

    def state(self) -> int:
        """At rest, charging or discharging, whichever sign its current has."""
        return 0 if not self.current_ma() else 1 if self.pack.current_ma > 0 else 2

    def _put_data(self, command: int, number: int) -> None:
        cells_mv = self.pack.cells_mv
        if command == 0x90:
            self.put(rounded(sum(cells_mv), 100, 1 << 16), 2)
            self.put(0, 2)
            self.put(30_000 - rounded(self.current_ma(), 100, 30_000), 2)
            self.put(500, 2)  # an SOC of its own that is always 50 %
        elif command == 0x91:
            self._put_extremes(cells_mv, 2)
        elif command == 0x92:
            self._put_extremes(list(map(self._degrees, range(self.thermistors))), 1)
        elif command == 0x93:
            self.put(self.state())
            self.put(self.fets & 1)
            self.put(self.fets >> 1)
            self.put(50_000, 5)
        elif command == 0x94:
            self.put(len(cells_mv))
            self.put(self.thermistors)
            self.put(_LEFTOVER, 6)
        elif command == 0x95:
            self.put(number)
            for index in range(3 * number - 3, 3 * number):
                self.put(cells_mv[index] if index < len(cells_mv) else 0, 2)
            self.put(_LEFTOVER)
        elif command == 0x96:
            self.put(number)
            for index in range(7):
                self.put(self._degrees(index) if index < self.thermistors else _LEFTOVER)
        else:  # `alarms` has byte 0 lowest
            for index in range(8):
                self.put(self.alarms >> 8 * index if self.alarms else 0)

    def _put_extremes(self, values: "list[int]", size: int) -> None:
        for value in (max(values), min(values)):
            self.put(value, size)
            self.put(values.index(value) + 1)
        self.put(_LEFTOVER, 6 - 2 * size)

    def _degrees(self, thermistor: int) -> int:
        return max(rounded(self.temperature_dc(thermistor), 10, 200) + 40, 0)
