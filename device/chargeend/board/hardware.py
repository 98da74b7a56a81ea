"""The bus and the pins that a front end may use, made from a port's `machine`."""

from ..frontends import Hardware
from ..units import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_I2C_HZ = const(100_000)  # the most that a BQ769x0 takes


def make_hardware(i2c: "dict[str, int]", machine: "Any", time: "Any") -> Hardware:
    pin = machine.Pin

    def adc(number: int) -> "Any":
        # From a Pin, not a channel number, which on rp2 would leave the pad's pull-down on.
        if hasattr(machine.ADC, "ATTN_11DB"):  # an ESP32, whose range would otherwise end near 1 V
            return machine.ADC(pin(number), atten=machine.ADC.ATTN_11DB)
        return machine.ADC(pin(number))

    def drive_pin(number: int, level: "int | None") -> None:
        if level is None:
            pin(number, pin.IN, None)
        else:
            pin(number, pin.OUT, value=level)

    bus = machine.I2C(i2c["bus"], sda=pin(i2c["sda"]), scl=pin(i2c["scl"]), freq=_I2C_HZ)
    return Hardware(bus, adc, drive_pin, time.sleep_ms)
