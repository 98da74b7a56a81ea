"""A TI INA219 as the whole front end. Datasheet SBOS448."""

from ...units import const
from ..link import signed
from .driver import OneChip
from .sensors import Ina

_CONFIGURATION = const(0x00)
_SHUNT = const(0x01)
_BUS = const(0x02)
_POWER = const(0x03)

_AT_RESET = const(0x399F)
_COUNTS_PER_MV = const(100)  # of the shunt
_BUS_COUNT_MV = const(4)


class _Sensor(Ina):
    NAME = "INA219"
    KEYS = "driver and address"
    SETUP = ((_CONFIGURATION, 0x39FF),)  # ±320 mV; 128 samples of the shunt and one of the bus, in 69 ms
    READY = (_BUS, 1 << 1)
    COUNT_PV = 10_000_000
    FULL_SCALE = 32_000
    MOST_MV = 26_000  # whatever its "32 V" range suggests

    def read_pack_mv(self) -> int:
        """The bus is read at IN-. If the shunt is the other way round, the pack is at IN+, beyond it."""
        bus_mv = (self._link.read_word(_BUS) >> 3) * _BUS_COUNT_MV
        if self._link.front_end.settings["current"].get("invert"):
            return bus_mv + (self._counts + _COUNTS_PER_MV // 2) // _COUNTS_PER_MV
        return bus_mv

    def _is_this_chip(self) -> bool:
        """It has no ID register, so look for the value that a reset leaves."""
        if self._is_set_up():
            return True
        self._link.write(_CONFIGURATION, b"\x80\x00")  # RST
        return self._link.read_word(_CONFIGURATION) == _AT_RESET

    def _read_shunt(self) -> int:
        self._link.read_word(_POWER)  # which is what clears the ready bit
        self._counts = signed(self._link.read_word(_SHUNT))
        return self._counts


class OneINA219(OneChip):
    SENSOR = _Sensor
    RANGE_UV = 320_000
    MOST_PACK_MV = _Sensor.MOST_MV
    poll_ms = 50  # it can average for no longer than 69 ms
