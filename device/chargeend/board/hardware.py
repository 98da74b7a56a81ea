"""The bus, the UART and the pins that a front end may use, made from a port's `machine`."""

from ..frontends import Hardware
from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

_I2C_HZ = const(100_000)  # the most that a BQ769x0 takes
_CLOCKS_TO_FREE = const(9)  # the rest of a byte and its acknowledge, at most: UM10204, section 3.1.16


def make_hardware(i2c: "dict[str, int] | None", machine: "Any", time: "Any") -> Hardware:
    """With `i2c` as None there is no bus, and its pins are left alone."""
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

    def uart(bus: int, tx: int, rx: int, baud: int, buffer_bytes: int) -> "Any":
        idle_high = pin(rx, pin.IN, pin.PULL_UP)  # or a wire that is off would bring noise
        return machine.UART(bus, baudrate=baud, tx=pin(tx), rx=idle_high, rxbuf=buffer_bytes, timeout=0)

    hardware = Hardware(None, adc, drive_pin, time.sleep_ms, uart)
    if i2c:
        hardware.i2c = _open_bus(i2c, machine)
        hardware.clear_bus = lambda: _clear_bus(i2c, machine, time)
    return hardware


def _open_bus(i2c: "dict[str, int]", machine: "Any") -> "Any":
    return machine.I2C(i2c["bus"], sda=machine.Pin(i2c["sda"]), scl=machine.Pin(i2c["scl"]), freq=_I2C_HZ)


def _clear_bus(i2c: "dict[str, int]", machine: "Any", time: "Any") -> bool:
    """A chip cut off in mid-byte, as by the board's reset, holds SDA until it gets the rest of its clocks."""
    pin = machine.Pin
    if pin(i2c["sda"]).value():
        return True
    sda = pin(i2c["sda"], pin.OPEN_DRAIN, pin.PULL_UP, value=1)
    scl = pin(i2c["scl"], pin.OPEN_DRAIN, pin.PULL_UP, value=1)
    for _ in range(_CLOCKS_TO_FREE):
        _pulse_low(scl, time)
        if sda.value():
            break
    is_free = bool(sda.value())
    _pulse_low(sda, time)  # with SCL high: a start and a stop, which leave every chip idle
    _open_bus(i2c, machine)  # a port has one object for each bus, so this gives the drivers' its pins back
    return is_free


def _pulse_low(wire: "Any", time: "Any") -> None:
    for level in (0, 1):
        wire.value(level)
        time.sleep_ms(1)
