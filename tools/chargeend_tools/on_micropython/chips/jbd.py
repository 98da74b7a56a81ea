"""A simulated JBD BMS: its basic register and its cells."""

from .bms import Bms
from .parts import rounded

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_READS = (b"\xdd\xa5\x03\x00\xff\xfd\x77", b"\xdd\xa5\x04\x00\xff\xfc\x77")


class JBD(Bms):
    DEAD_BAND_MA = 500

    names_register = True  # one old board puts A5 there
    extra_bytes = 9  # that newer firmware appends to the basic register

    def is_read(self, request: "Any") -> bool:
        return request in _READS

    def stir(self, request: "Any") -> None:
        """The request that wakes it is missed."""
        self.asleep = False

    def answer(self, request: "Any") -> None:
        cells_mv = self.pack.cells_mv
        self.put(0xDD)
        self.put(request[2] if self.names_register else 0xA5)
        self.put(0x00)
        if request[2] == 0x04:
            self.put(2 * len(cells_mv))
            for mv in cells_mv:
                self.put(mv, 2)
        else:
            self._put_basic()
        self.put(-self.sum_of_reply(2), 2)
        self.put(0x77)

    def _put_basic(self) -> None:
        is_large = abs(self.current_ma()) > 327_000  # only a large model would carry it
        self.put(23 + 2 * self.thermistors + self.extra_bytes)
        self.put(rounded(sum(self.pack.cells_mv), 10, 1 << 16), 2)
        self.put(rounded(self.current_ma(), 100 if is_large else 10, 1 << 15), 2)
        self.put_bytes(b"\x13\x88\x27\x10\x00\x77\x2c\x7c\0\0\0\0")  # 50 of 100 Ah, cycles, date, balancing
        self.put(self.alarms, 2)
        self.put_bytes(b"\x20\x32")  # its version, and an SOC of its own that is always 50 %
        self.put(self.fets | is_large << 7)
        self.put(len(self.pack.cells_mv))
        self.put(self.thermistors)
        for thermistor in range(self.thermistors):
            self.put(self.temperature_dc(thermistor) + 2731, 2)
        self.put(0, self.extra_bytes)
