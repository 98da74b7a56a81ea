"""A simulated INA219, INA226 and INA228: the shunt and the bus. Power, charge and alerts are left out."""

from .bus import Chip
from .pack import Pack
from .parts import Shunt, Window, rounded

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_AVERAGES = (1, 4, 16, 64, 128, 256, 512, 1024)


class _Ina(Chip):
    AT_RESET: "dict[int, int]" = {}
    MODE = SHUNT = BUS = FLAGS = READY = 0  # four registers, and a bit of the last
    CLEARS_READY: "int | None" = None  # the register whose reading does, if not FLAGS

    def __init__(self, shunt: Shunt, pack: "Pack | None" = None) -> None:
        """`pack` is what its bus input is wired to."""
        self._shunt = shunt
        self.pack = pack
        self.reset()

    def reset(self) -> None:
        self.registers = dict(self.AT_RESET)
        self._restart()

    def write(self, data: "Any") -> int:
        if len(data) == 3:
            self.registers[data[0]] = data[1] << 8 | data[2]
            if data[0] == 0x00 and data[1] & 0x80:
                self.reset()
            elif data[0] == self.MODE:
                self._restart()
        return len(data)

    def read(self, register: int, buffer: "Any") -> None:
        value = self.registers.get(register, 0)
        for at in range(len(buffer)):
            buffer[at] = value >> 8 * (len(buffer) - 1 - at) & 0xFF
        if register == (self.CLEARS_READY or self.FLAGS):
            self.registers[self.FLAGS] &= ~self.READY

    def advance(self, ms: int) -> None:
        if self._window.length_ms and self._window.advance(ms, self._counts(self._shunt.nanovolts())):
            self.registers[self.SHUNT] = self._register_value(self._window.mean)
            self.registers[self.BUS] = self._bus_value(sum(self.pack.cells_mv) if self.pack else 0)
            self.registers[self.FLAGS] |= self.READY

    def _restart(self) -> None:
        self.registers[self.FLAGS] &= ~self.READY
        self._window = Window((self._period_us(self.registers[self.MODE]) + 999) // 1000)

    def _period_us(self, mode: int) -> int:
        """0 unless it converts the shunt continuously."""
        raise NotImplementedError

    def _counts(self, nanovolts: int) -> int:
        raise NotImplementedError

    def _register_value(self, counts: int) -> int:
        return counts

    def _bus_value(self, mv: int) -> int:
        """The register for a pack at `mv`; unchanged if the mode leaves the bus out."""
        raise NotImplementedError


class INA219(_Ina):
    AT_RESET = {0x00: 0x399F, 0x01: 0, 0x02: 0}
    MODE, SHUNT, BUS, FLAGS, READY = 0x00, 0x01, 0x02, 0x02, 0x02
    CLEARS_READY = 0x03

    def _period_us(self, mode: int) -> int:
        def time_us(code: int) -> int:
            return 532 << (code & 7) if code & 8 else (84, 148, 276, 532)[code & 3]

        return time_us(mode >> 3 & 15) + (time_us(mode >> 7 & 15) if mode & 2 else 0) if mode & 5 == 5 else 0

    def _counts(self, nanovolts: int) -> int:
        full_scale = 4000 << (self.registers[0x00] >> 11 & 3)
        return max(rounded(nanovolts, 10_000, full_scale + 1), -full_scale)

    def _bus_value(self, mv: int) -> int:
        """It is taken at IN-, which with the shunt the other way round is the side away from the pack."""
        if not self.registers[0x00] & 2:
            return self.registers[0x02]
        far_uv = self._shunt.nanovolts() // 1000 if self._shunt.is_reversed else 0
        return max(rounded(1000 * mv - far_uv, 4000, 8001), 0) << 3


class INA226(_Ina):
    AT_RESET = {0x00: 0x4127, 0x01: 0, 0x02: 0, 0x06: 0, 0xFE: 0x5449, 0xFF: 0x2260}
    MODE, SHUNT, BUS, FLAGS, READY = 0x00, 0x01, 0x02, 0x06, 0x08

    def _period_us(self, mode: int) -> int:
        times = (140, 204, 332, 588, 1100, 2116, 4156, 8244)
        bus_us = times[mode >> 6 & 7] if mode & 2 else 0
        return _AVERAGES[mode >> 9 & 7] * (times[mode >> 3 & 7] + bus_us) if mode & 5 == 5 else 0

    def _counts(self, nanovolts: int) -> int:
        return rounded(nanovolts, 2500, 1 << 15)

    def _bus_value(self, mv: int) -> int:
        return rounded(4 * mv, 5, 1 << 15) if self.registers[0x00] & 2 else self.registers[0x02]


class INA228(_Ina):
    AT_RESET = {
        0x00: 0,
        0x01: 0xFB68,
        0x02: 0x1000,
        0x04: 0,
        0x05: 0,
        0x0B: 0x0001,
        0x3E: 0x5449,
        0x3F: 0x2281,
    }
    MODE, SHUNT, BUS, FLAGS, READY = 0x01, 0x04, 0x05, 0x0B, 0x02

    def _period_us(self, mode: int) -> int:
        times = (50, 84, 150, 280, 540, 1052, 2074, 4120)
        each_us = sum(times[mode >> 9 - 3 * channel & 7] for channel in range(3) if mode >> 12 + channel & 1)
        return _AVERAGES[mode & 7] * each_us if mode & 0xA000 == 0xA000 else 0

    def _counts(self, nanovolts: int) -> int:
        if self.registers[0x00] & 0x10:  # ADCRANGE
            nanovolts = 4 * rounded(nanovolts, 1, 50_000_000)
        return rounded(2 * nanovolts, 625, 1 << 19)

    def _register_value(self, counts: int) -> int:
        return counts << 4

    def _bus_value(self, mv: int) -> int:
        return rounded(128 * mv, 25, 1 << 19) << 4 if self.registers[0x01] & 0x1000 else self.registers[0x05]
