"""A TI INA228 as the whole front end. Datasheet SLYS021."""

from ...units import const
from .driver import OneChip
from .sensors import INA228

_VBUS = const(0x05)


class _Sensor(INA228):
    KEYS = "driver and address"
    # ADC_CONFIG: 256 times 1052 µs of the shunt and 50 µs of the bus, in 282 ms
    SETUP = INA228.SETUP[:-1] + ((0x01, 0xB16D),)

    def read_pack_mv(self) -> int:
        data = self._link.read(_VBUS, 3)
        return (data[0] << 12 | data[1] << 4 | data[2] >> 4) * 25 + 64 >> 7  # 25/128 mV a count


class OneINA228(OneChip):
    SENSOR = _Sensor
    RANGE_UV = 163_840
    MOST_PACK_MV = _Sensor.MOST_MV
