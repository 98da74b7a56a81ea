"""A simulated BQ76952, blank from the factory. Its charge counter, alarms and balancing are left out."""

import struct

from .bq import BQChip
from .bq769x2_protection import BASE, fet_status, safety_status_a, safety_status_b
from .pack import Pack
from .parts import Shunt, Window, rounded

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_DEFAULTS = {
    0x91A8: b"\xf2\x41\xef\x40",  # CC Gain, 7.4768
    0x9234: b"\x82\x29",  # Power Config
    0x9261: b"\x88\x00\x00\x00\x98\xd5\x56\x00\xe4\xe6\xe2",  # enabled protections, and their FETs
    0x9275: b"\x32\x4a\x00\x56\x4a\x00\x02\x02",  # CUV, COV
    0x9280: b"\x02\x04\x04\x01\x03\x07\x00\x02",  # OCC, OCD1, OCD2, SCD
    0x929A: b"\x37\x02\x32\x3c\x02\x37",  # OTC, OTD
    0x92FD: b"\x07",  # TS1 Config
    0x9303: b"\x05",  # DA Configuration
    0x9343: b"\x40",  # Mfg Status Init
}
_CFGUPDATE, _SLEEP_EN, _POR, _FULL_ACCESS, _SEALED, _SS, _SLEEP = 1, 4, 8, 0x100, 0x300, 0x800, 0x8000
_FET_EN = 0x10


class BQ769x2(BQChip):
    CRC_SPANS_START = True

    def __init__(self, pack: Pack, settings: "dict[str, Any]", crc: bool) -> None:
        super().__init__(settings, crc)
        self.device_number = 0x7695
        self.inputs = settings.get("inputs", list(range(1, len(pack.cells_mv))) + [16])
        self.otp: "dict[int, bytes]" = {}  # a pack maker's settings, which take effect at `reset`
        self.sealed = "sealed_count_ua" in settings  # likewise
        self.memory = bytearray(0x200)
        self._pack = pack
        self._shunt = Shunt(pack, settings["current"])
        self._sealed_count_nv = settings.get("sealed_count_ua", 0) * settings["current"]["shunt_uohm"] // 1000
        self.reset()

    def reset(self) -> None:
        self.registers[:] = bytes(128)
        self.memory[:] = bytes(0x200)
        for layer in (_DEFAULTS, self.otp):
            for address, data in layer.items():
                self.memory[address - BASE : address - BASE + len(data)] = data
        self._status = _POR | (_SEALED if self.sealed else _FULL_ACCESS)
        self._window = Window(250)
        self._number = self._asked = 0
        self._fets_held = False
        self._load_settings()
        self._put(0x12, self._status)

    def store(self, register: int, value: int) -> None:
        if 0x3E <= register <= 0x61:
            self.registers[register] = value

    def stop(self, register: int, count: int) -> None:
        registers = self.registers
        if register == 0x3E and count >= 2:
            self._number = registers[0x3E] | registers[0x3F] << 8
            if count == 2:
                self._put(0x3E, 0xFFFF)  # busy until time passes
                self._carry_out(self._number)
        elif register == 0x60 and count == 2 and self._status & _CFGUPDATE:
            size = registers[0x61] - 4
            if registers[0x60] == self._checksum(size):
                at = self._number - BASE
                self.memory[at : at + size] = registers[0x40 : 0x40 + size]

    def advance(self, ms: int) -> None:
        if ms and self._asked:
            self._answer(self._asked)
            self._asked = 0
        if self._status & _CFGUPDATE or self.registers[0x00] & 4:  # that bit is DEEPSLEEP
            return
        nanovolts = self._shunt.nanovolts()
        counts = rounded(nanovolts, self._count_nv, 1 << 15)
        if self._window.advance(ms, counts):
            self._put(0x3A, counts)
            self._scan(nanovolts // 1000)

    def _carry_out(self, number: int) -> None:
        if self._status & _SEALED == _SEALED and (number in (0x0012, 0x0022, 0x0090) or number >= BASE):
            return
        if number == 0x0012:
            self.reset()
        elif number == 0x0022:
            self._manufacturing ^= _FET_EN
        elif number == 0x0090:
            self._status |= _CFGUPDATE
            self.registers[0x7F] = 0
        elif number == 0x0092:
            self._status &= ~(_CFGUPDATE | _POR | _SS)
            self.registers[0x03] = self.registers[0x05] = 0
            self._load_settings()
        elif number in (0x0095, 0x0096):
            self._fets_held = number == 0x0095
        elif number == 0x009A:
            if self._status & _SLEEP:
                self._window.restart(250)
            self._status &= ~(_SLEEP_EN | _SLEEP)
        else:
            self._asked = number
        self._put(0x12, self._status)

    def _answer(self, number: int) -> None:
        size = 32
        if number in (0x0001, 0x0057):
            size = 2
            self._put(0x40, self.device_number if number == 0x0001 else self._manufacturing)
        elif number == 0x0075:
            for at in range(0x40, 0x60):
                self.registers[at] = 0
            self._put(0x40 + 22, self._window.mean)
        elif BASE <= number <= BASE + len(self.memory) - size:
            for at in range(size):
                self.registers[0x40 + at] = self.memory[number - BASE + at]
        else:
            return
        self._put(0x3E, number)
        self._put(0x60, size + 4 << 8 | self._checksum(size))

    def _checksum(self, size: int) -> int:
        total = (self._number & 0xFF) + (self._number >> 8)
        for at in range(0x40, 0x40 + size):
            total += self.registers[at]
        return ~total & 0xFF

    def _load_settings(self) -> None:
        memory = self.memory
        gain = struct.unpack_from("<f", memory, 0x91A8 - BASE)[0]
        self._count_nv = self._sealed_count_nv or round(
            100 * 10 ** (memory[0x9303 - BASE] & 3) * 7.4768 / gain
        )
        self._manufacturing = memory[0x9343 - BASE]
        mask = memory[0x9304 - BASE] | memory[0x9305 - BASE] << 8 or 0xFFFF
        self._watches_empty_input = bool(mask & ~sum(1 << n - 1 for n in self.inputs))
        self._status = self._status & ~_SLEEP | (_SLEEP_EN if memory[0x9235 - BASE] & 1 else 0)
        self._window.restart(250)

    def _scan(self, shunt_uv: int) -> None:
        cells_mv, memory, registers = self._pack.cells_mv, self.memory, self.registers
        for cell in range(len(cells_mv)):
            self._put(0x12 + 2 * self.inputs[cell], cells_mv[cell])
        status_a = safety_status_a(
            memory, 0 if self._watches_empty_input else min(cells_mv), max(cells_mv), shunt_uv
        )
        status_b = 0
        for pin in range(3):
            if memory[0x92FD - BASE + pin] & 3 == 3 or self.sealed:
                dc = self._pack.temperature_dc((0, 2, 1)[pin])
                dc = -530 if dc is None else dc  # an open pin reads far below any real cold
                self._put(0x70 + 2 * pin, dc + 2732)
                status_b |= safety_status_b(memory, dc)
        registers[0x03], registers[0x05] = status_a, status_b
        self._status &= ~(_SS | _SLEEP)
        if status_a or status_b:
            self._status |= _SS
        elif self._status & _SLEEP_EN and abs(shunt_uv) < 20:
            self._status |= _SLEEP
        length_ms = 5000 if self._status & _SLEEP else 250
        if length_ms != self._window.length_ms:
            self._window.restart(length_ms)
        enabled = self._manufacturing & _FET_EN and not self._fets_held
        registers[0x7F] = fet_status(memory, status_a, status_b) if enabled else 0
        self._put(0x12, self._status)

    def _put(self, register: int, word: int) -> None:
        self.registers[register] = word & 0xFF
        self.registers[register + 1] = word >> 8 & 0xFF
