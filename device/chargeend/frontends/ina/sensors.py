"""TI INA226 and INA228 as current sensors. Datasheets SBOS547 and SLYS021.

Both are set to watch the shunt alone, without a gap, and to give its mean about every 270 ms. The INA228's
charge register is not used: it runs on the chip's clock, and a brown-out empties it.
"""

from ...units import const
from ..base import FrontEnd
from ..link import Link, signed

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

DEFAULT_ADDRESS = const(0x40)

_TEXAS_INSTRUMENTS = const(0x5449)
_INA226_SHUNT = const(0x01)
_INA228_VSHUNT = const(0x04)


class Ina:
    NAME = ""
    IDENTITY = (0, 0)  # the maker's register, and the device number in the one after it
    SETUP: "tuple[tuple[int, int], ...]" = ()  # registers and their values; the last sets the conversions
    READY = (0, 0)  # register and bit; reading clears it
    COUNT_PV = 0  # picovolts on the shunt
    FULL_SCALE = 0  # counts
    MOST_MV = 0  # on any input
    KEYS = "current.sensor and current.address"  # those that choose the chip

    poll_ms = 100

    def __init__(self, front_end: FrontEnd, settings: "dict[str, Any]") -> None:
        self._link = Link(front_end, self.NAME, settings.get("address", DEFAULT_ADDRESS))
        self._meter = front_end.meter
        self._meter.set_range(self.COUNT_PV, settings["shunt_uohm"] * 1000, self.FULL_SCALE)

    def attach(self) -> None:
        link = self._link
        if not self._is_this_chip():
            raise link.error("is some other chip; check " + self.KEYS)
        if not self._is_set_up():
            for register, value in self.SETUP:
                link.write(register, (value >> 8, value & 0xFF))

    def sense(self) -> bool:
        """Pass a new mean to the meter; False if there is none yet."""
        register, bit = self.READY
        if not self._link.read_word(register) & bit:
            return False
        counts = self._read_shunt()
        if not self._is_set_up():  # after a reset, that reading was one sample, not a mean
            raise self._link.error("has restarted; check its supply")
        self._meter.add(counts)
        return True

    def _is_this_chip(self) -> bool:
        link = self._link
        register, device = self.IDENTITY
        return link.read_word(register) == _TEXAS_INSTRUMENTS and link.read_word(register + 1) >> 4 == device

    def _is_set_up(self) -> bool:
        register, value = self.SETUP[-1]
        return self._link.read_word(register) == value

    def _read_shunt(self) -> int:
        raise NotImplementedError


class INA226(Ina):
    NAME = "INA226"
    IDENTITY = (0xFE, 0x226)
    SETUP = ((0x00, 0x4735),)  # Configuration: shunt only, continuous, 64 times 4156 µs
    READY = (0x06, 1 << 3)  # Mask/Enable
    COUNT_PV = 2_500_000
    FULL_SCALE = (1 << 15) - 1
    MOST_MV = 36_000

    def _read_shunt(self) -> int:
        return signed(self._link.read_word(_INA226_SHUNT))


class INA228(Ina):
    NAME = "INA228"
    IDENTITY = (0x3E, 0x228)
    SETUP = (
        (0x00, 0x0000),  # CONFIG: ±163.84 mV
        (0x0B, 0x8001),  # DIAG_ALRT: latched, the one mode in which a read is sure to clear the ready flag
        (0x01, 0xAB6D),  # ADC_CONFIG: shunt only, continuous, 256 times 1052 µs
    )
    READY = (0x0B, 1 << 1)
    COUNT_PV = 312_500
    FULL_SCALE = (1 << 19) - 1
    MOST_MV = 85_000

    def _read_shunt(self) -> int:
        data = self._link.read(_INA228_VSHUNT, 3)
        return signed(data[0] << 12 | data[1] << 4 | data[2] >> 4, 20)
