"""A simulated JK BMS: the reply to "read all", with its password in it."""

from .bms import Bms
from .parts import rounded

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

PASSWORD = b"246813"

_READ_ALL = b"\x4e\x57\x00\x13\0\0\0\0\x06\x03\0\0\0\0\0\0\x68\0\0\x01\x29"
_TEXTS = {0xB2: (10, PASSWORD), 0xB4: (8, b"Pack"), 0xB7: (15, b"11.X_simulated"), 0xBA: (24, b"chargeend")}


def _settings() -> bytes:
    """Tags 8E to BA, which never change. The numbers are all 1."""
    data = b""
    for tag in range(0x8E, 0xBB):
        size = 1 if tag in (0x9D, 0xA9, 0xAB, 0xAC, 0xAE, 0xAF, 0xB1, 0xB3, 0xB8) else 2
        size, value = _TEXTS.get(tag, (4 if tag in (0xAA, 0xB5, 0xB6, 0xB9) else size, b""))
        data += bytes((tag,)) + (value + bytes(size - len(value)) if value else bytes(size - 1) + b"\x01")
    return data


_SETTINGS = _settings()


class JK(Bms):
    """Asleep, it is silent."""

    BAUD = 115_200
    DEAD_BAND_MA = 400

    version = 1  # of the protocol, which changes how the current is given
    step_ma = 10  # one unit was seen to move in steps of 210

    def is_read(self, request: "Any") -> bool:
        return bool(request == _READ_ALL)

    def answer(self, request: "Any") -> None:
        cells_mv = self.pack.cells_mv
        self.put(0x4E57, 2)
        self.put(241 + 3 * len(cells_mv), 2)
        self.put_bytes(b"\0\0\0\0\x06\x00\x01\x79")
        self.put(3 * len(cells_mv))
        for index in range(len(cells_mv)):
            self.put(index + 1 << 16 | cells_mv[index], 3)
        self._put_readings()
        self.put_bytes(_SETTINGS)
        self._put_tag(0xC0, self.version, 1)
        self.put(0x68, 5)
        self.put(self.sum_of_reply(0) & 0xFFFF, 4)

    def _put_readings(self) -> None:
        self._put_tag(0x80, 45, 2)  # the FETs run warmer than the cells
        for probe in range(2):
            degrees = rounded(self.temperature_dc(probe), 10, 100)
            self._put_tag(0x81 + probe, degrees if degrees >= 0 else 99 - degrees, 2)  # 100 is -1 °C
        self._put_tag(0x83, rounded(sum(self.pack.cells_mv), 10, 1 << 16), 2)
        counts = rounded(self.current_ma(), self.step_ma, 1 << 15) * self.step_ma // 10
        if self.version:
            self._put_tag(0x84, min(abs(counts), 0x7FFF) | (counts > 0) << 15, 2)
        else:
            self._put_tag(0x84, max(10_000 - counts, 0), 2)
        self._put_tag(0x85, 50, 1)  # an SOC of its own that is always 50 %
        self._put_tag(0x86, self.thermistors, 1)
        self.put_bytes(b"\x87\0\0\x89\0\0\0\0")
        self._put_tag(0x8A, len(self.pack.cells_mv), 2)
        self._put_tag(0x8B, self.alarms, 2)
        self._put_tag(0x8C, self.fets, 2)

    def _put_tag(self, tag: int, value: int, size: int) -> None:
        self.put(tag << 8 * size | value, size + 1)
