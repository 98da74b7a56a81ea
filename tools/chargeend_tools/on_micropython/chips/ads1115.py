"""A simulated ADS1115 in single-shot mode. Continuous mode and the comparator are left out."""

from .bus import Chip
from .parts import rounded

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

_RATES = (8, 16, 32, 64, 128, 250, 475, 860)
_SIXTEENTH_UV = (3000, 2000, 1000, 500, 250, 125, 125, 125)  # in a count, by PGA
_PAIRS = ((0, 1), (0, 3), (1, 3), (2, 3), (0, -1), (1, -1), (2, -1), (3, -1))  # by MUX; -1 is ground
_IDLE = 0x8000


class ADS1115(Chip):
    def __init__(self) -> None:
        self.inputs: "dict[int, Callable[[], int]]" = {}  # each gives its microvolts
        self.reset()

    def reset(self) -> None:
        self.registers = [0, 0x8583, 0x8000, 0x7FFF]
        self._busy_ms = 0

    def write(self, data: "Any") -> int:
        register = data[0] & 3
        if len(data) == 3 and register:
            value = data[1] << 8 | data[2]
            if register == 1:
                if value & _IDLE and not self._busy_ms:
                    self._busy_ms = 1000 // _RATES[value >> 5 & 7] + 1
                    self._converting = value
                value = value & ~_IDLE if self._busy_ms else value | _IDLE
            self.registers[register] = value
        return len(data)

    def read(self, register: int, buffer: "Any") -> None:
        buffer[0] = self.registers[register & 3] >> 8 & 0xFF
        buffer[1] = self.registers[register & 3] & 0xFF

    def advance(self, ms: int) -> None:
        if self._busy_ms:
            self._busy_ms = max(0, self._busy_ms - ms)
            if not self._busy_ms:
                plus, minus = _PAIRS[self._converting >> 12 & 7]
                uv = self._microvolts(plus) - self._microvolts(minus)
                self.registers[0] = rounded(16 * uv, _SIXTEENTH_UV[self._converting >> 9 & 7], 1 << 15)
                self.registers[1] |= _IDLE

    def _microvolts(self, number: int) -> int:
        return self.inputs[number]() if number in self.inputs else 0
