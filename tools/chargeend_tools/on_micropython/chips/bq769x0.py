"""A simulated BQ76920, BQ76930 or BQ76940. Balancing, one-shot mode and current trip delays are left out."""

from chargeend.frontends.ntc import Thermistor

from .bq import BQChip
from .pack import Pack
from .parts import Shunt, Window, rounded, thermistor_ratio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

GAIN_UV = 380  # this specimen's trim
OFFSET_MV = 30

_SHORTED = {  # the inputs without a cell, by the chip's inputs and the pack's cells
    5: {3: (3, 4), 4: (4,)},
    10: {6: (3, 4, 8, 9), 7: (4, 8, 9), 8: (4, 9), 9: (9,)},
    15: {
        9: (3, 4, 8, 9, 13, 14),
        10: (4, 8, 9, 13, 14),
        11: (4, 9, 13, 14),
        12: (4, 9, 14),
        13: (9, 14),
        14: (14,),
    },
}
_OCD, _SCD, _OV, _UV, _XREADY, _CC_READY = 0x01, 0x02, 0x04, 0x08, 0x20, 0x80


class BQ769x0(BQChip):
    def __init__(self, pack: Pack, settings: "dict[str, Any]", crc: bool) -> None:
        super().__init__(settings, crc)
        cells = len(pack.cells_mv)
        named = {"bq76920": 5, "bq76930": 10, "bq76940": 15}
        inputs = named[settings["chip"]] if "chip" in settings else min(n for n in _SHORTED if n >= cells)
        self._inputs = [n for n in range(1, inputs + 1) if n not in _SHORTED[inputs].get(cells, ())]
        self._pack = pack
        self._shunt = Shunt(pack, settings["current"])
        self._ratios = Thermistor().ratios
        self._thermistors = settings.get("thermistors", 1)
        self._has_boot_pin = "boot_pin" in settings
        self.is_broken = False  # it then sets XREADY again whenever that is cleared
        self.reset()

    def reset(self) -> None:
        """It comes up in SHIP mode. Where no pin is wired to boot it, someone presses its button at once."""
        self.registers[:] = bytes(128)
        self.registers[0x09:0x0B] = b"\xac\x97"
        self.registers[0x50:0x52] = b"\x55\x1e"
        self.registers[0x59] = 0xE3
        self.awake = not self._has_boot_pin
        self.window = Window(250)
        self._ts1_high_ms: "int | None" = None
        self._windows = self._over_ms = self._under_ms = 0

    def drive_ts1(self, level: "int | None") -> None:
        if (self._ts1_high_ms or 0) >= 2:
            self.awake = True
        self._ts1_high_ms = 0 if level else None

    def trip(self, status: int) -> None:
        """Latch these bits of SYS_STAT, and open the FETs that they guard."""
        self.registers[0x00] |= status
        self.registers[0x05] &= ~((1 if status & 0x34 else 0) | (2 if status & 0x3B else 0)) & 0xFF

    def store(self, register: int, value: int) -> None:
        if register == 0x00:
            self.registers[0x00] &= ~value & 0xFF
        elif register <= 0x0B:
            self.registers[register] = value

    def advance(self, ms: int) -> None:
        if self._ts1_high_ms is not None:
            self._ts1_high_ms += ms
        if not self.awake:
            return
        nanovolts = self._shunt.nanovolts()
        has_load = nanovolts < 0 and not self.registers[0x05] & 1  # which shows only with CHG off
        self.registers[0x04] = self.registers[0x04] & 0x7F | has_load << 7
        if self.is_broken:
            self.trip(_XREADY)
        windows = self.window.advance(ms, rounded(nanovolts, 8440, 1 << 15))
        if not windows:
            return
        if self.registers[0x05] & 0x40:
            self._put(0x32, self.window.mean)
            self.registers[0x00] |= _CC_READY
        if self.registers[0x04] & 0x10 and not self.registers[0x00] & _XREADY:
            self._convert_cells(250 * windows)
            self._windows += windows
            if self._windows >= 8:
                self._windows = 0
                self._convert_thermistors()
        self._watch_current(-nanovolts // 1000)

    def _convert_cells(self, elapsed_ms: int) -> None:
        registers = self.registers
        over = under = False
        for cell in range(len(self._inputs)):
            counts = max(0, rounded((self._pack.cells_mv[cell] - OFFSET_MV) * 1000, GAIN_UV, 1 << 14))
            self._put(0x0A + 2 * self._inputs[cell], counts)
            over = over or counts > 0x2008 + 16 * registers[0x09]
            under = under or 0x0518 <= counts < 0x1000 + 16 * registers[0x0A]
        self._over_ms = min(self._over_ms + elapsed_ms, 16_000) if over else 0
        self._under_ms = min(self._under_ms + elapsed_ms, 16_000) if under else 0
        if self._over_ms >= 1000 << (registers[0x08] >> 4 & 3):
            self.trip(_OV)
        if self._under_ms >= (1000, 4000, 8000, 16_000)[registers[0x08] >> 6]:
            self.trip(_UV)

    def _convert_thermistors(self) -> None:
        for index in range(3):
            ratio = thermistor_ratio(
                self._ratios, self._pack.temperature_dc(index) if index < self._thermistors else 250
            )
            if index == 0 and self._ts1_high_ms is not None:
                ratio = 1 << 16
            counts = ratio * 8639 + (1 << 15) >> 16 if self.registers[0x04] & 0x08 else 3141  # the die: 1.2 V
            self._put(0x2C + 2 * index, counts)

    def _watch_current(self, discharge_uv: int) -> None:
        """The datasheet's tables are these even steps, rounded; RSNS doubles them."""
        protect1 = self.registers[0x06]
        if discharge_uv > (2 + (protect1 & 7)) * 11_111 << (protect1 >> 7):
            self.trip(_SCD)
        elif discharge_uv > (3 + (self.registers[0x07] & 15)) * 2778 << (protect1 >> 7):
            self.trip(_OCD)

    def _put(self, register: int, word: int) -> None:
        self.registers[register] = word >> 8 & 0xFF
        self.registers[register + 1] = word & 0xFF
