"""From a current sensor's readings to the mean current of each period."""

from ..units import const
from .scale import Scale

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

_FRESH_MS = const(700)  # two of the slowest sensor's windows, and a poll
_MAX_READINGS = const(1 << 18)  # hours of them; both sums still fit a small int
_LOW_BITS = const(11)  # half of a reading's 22 bits
_LOW_MASK = const((1 << _LOW_BITS) - 1)
_MAX_OFFSET_SHARE = const(20)  # a reading over a twentieth of the range is a real current, not an offset
_MAX_OFFSET_MA = const(100_000)  # keeps `zero_ua` a small int


class CurrentMeter:
    """Means and currents in here are in sixteenths, of a count and of a mA."""

    def __init__(self, settings: "dict[str, Any]") -> None:
        """`settings` is the `current` section, of which this takes the gain, the offset and the sign."""
        self._sign = -1 if settings.get("invert") else 1
        self._gain_ppm = settings.get("gain_ppm", 1_000_000)
        self._offset = settings.get("offset_ma", 0) * 16
        self._carry = 0
        self.set_range(1, 1, 1 << 22)
        self.restart()

    def set_range(self, ma: int, per_counts: int, full_scale: int) -> None:
        """`per_counts` counts stand for `ma`; the sensor clips at ±`full_scale` counts, at most 2**22."""
        self._scale = Scale(ma * self._gain_ppm * 16, per_counts * 1_000_000)
        self._fine_scale = Scale(ma * self._gain_ppm, per_counts * 1_000_000)
        self.full_scale = full_scale

    def restart(self) -> None:
        self._high = self._low = self._readings = 0
        self.age_ms = 0  # of the last reading
        self._current: "int | None" = None
        self.clipped = False

    def add(self, counts: int) -> None:
        """Take one reading. It is summed in two parts, since one sum would overflow in seconds."""
        self.age_ms = 0
        if not -self.full_scale < counts < self.full_scale:
            self.clipped = True
        if self._readings < _MAX_READINGS:
            self._high += counts >> _LOW_BITS
            self._low += counts & _LOW_MASK
            self._readings += 1

    def wait(self, elapsed_ms: int) -> None:
        self.age_ms = min(self.age_ms + elapsed_ms, _FRESH_MS + 1)

    def is_stale(self) -> bool:
        return bool(self.age_ms > _FRESH_MS)

    def end_period(self, zero_ua: int) -> "int | None":
        """The period's mean in mA. One too short to hold a reading repeats the mean before it."""
        readings = self._readings
        if readings:
            rest = (self._high % readings << _LOW_BITS) + self._low
            counts = (self._high // readings << _LOW_BITS) + rest // readings
            sixteenths = ((rest % readings << 4) + readings // 2) // readings
            self._current = self._sign * (self._scale.of(counts) + self._fine_scale.of(sixteenths))
            self._high = self._low = self._readings = 0
        self.clipped = False
        if self._current is None:
            return None
        zero = (zero_ua * 2 + 62) // 125  # a sixteenth of a mA is 125/2 µA
        total: int = self._current + self._offset - zero + self._carry
        self._carry = total & 15  # so that a current under 1 mA is still counted
        return total >> 4

    def as_zero_ua(self) -> int:
        """The `zero_ua` that would have made the last period read nothing."""
        if self._current is None:
            raise ValueError("there is no current reading to take as zero")
        current: int = self._current + self._offset
        if abs(current) > min(self._scale.of(self.full_scale) // _MAX_OFFSET_SHARE, _MAX_OFFSET_MA * 16):
            raise ValueError(
                "%d mA is too much for a sensor's offset; stop the current first" % (current >> 4)
            )
        return current * 125 // 2
