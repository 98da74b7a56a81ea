"""The board's own ADC, as a voltage input and as a current sensor."""

from ...units import const
from ..base import FrontEnd
from ..scale import Scale

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

_SAMPLES = const(8)
_NEAR_RAIL = const(64)  # four codes of a 12-bit converter


class PinInput:
    def __init__(self, adc: "Any", reference_mv: int) -> None:
        self._adc = adc
        self._is_calibrated = hasattr(adc, "read_uv")  # an ESP32's, whose read_u16 has no fixed scale
        self._uv = Scale(reference_mv * 1000, 0xFFFF * _SAMPLES)
        self.clipped = False

    def read_uv(self) -> int:
        """The mean of a few samples, since one has about 9 good bits."""
        adc, total = self._adc, 0
        for _ in range(_SAMPLES):
            total += adc.read_uv() if self._is_calibrated else adc.read_u16()
        self.clipped = not _NEAR_RAIL <= adc.read_u16() <= 0xFFFF - _NEAR_RAIL
        return total // _SAMPLES if self._is_calibrated else self._uv.of(total)


class PinCurrent:
    """A shunt amplifier or a Hall sensor, whose output stands at `zero_mv` when no current flows."""

    poll_ms = 23  # a prime, so that the samples do not keep step with mains ripple

    def __init__(self, front_end: FrontEnd, settings: "dict[str, Any]", reference_mv: int) -> None:
        self._input = PinInput(front_end.hardware.adc(settings["pin"]), reference_mv)
        self._zero_uv = settings["zero_mv"] * 1000
        self._meter = front_end.meter
        self._meter.set_range(
            1000, settings["uv_per_a"], max(self._zero_uv, reference_mv * 1000 - self._zero_uv)
        )

    def attach(self) -> None:
        """A pin needs no setting up, and cannot tell whether its sensor is there."""

    def sense(self) -> None:
        self._meter.add(self._input.read_uv() - self._zero_uv)
        if self._input.clipped:
            self._meter.clipped = True
