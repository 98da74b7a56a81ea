"""What the count between two known points says of the capacity and of the current sensor."""

from ..units import FULL_PPM, clamp, const, scale

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from ..corrector import Corrector

_FRESH_S = const(36 * 3600)  # over a longer time, a sensor's offset would pass for capacity
_NEVER_S = const(60 * 86400)
_SHORTEST_PPM = const(400_000)


class Capacity:
    SAVED = (
        "measurements",
        "_net_ppm",
        "full_age_s",
        "_low_ppm",
        "_low_net_ppm",
        "_low_width_ppm",
        "_low_age_s",
    )

    def __init__(self, config: "Config", corrector: "Corrector") -> None:
        self._rated_mah: int = config["capacity_mah"]
        self._counter, self._readings = corrector.counter, corrector.readings
        self.measurements = 0
        self._net_ppm = 0  # counted since the last full
        self._low_ppm = self._low_net_ppm = self._low_width_ppm = 0
        self.interrupt()

    def interrupt(self) -> None:
        self.full_age_s = self._low_age_s = _NEVER_S

    def count(self, counted_ppm: int, dt_s: int) -> None:
        self._net_ppm = clamp(self._net_ppm + counted_ppm, -4 * FULL_PPM, 4 * FULL_PPM)
        self.full_age_s = min(_NEVER_S, self.full_age_s + dt_s)
        self._low_age_s = min(_NEVER_S, self._low_age_s + dt_s)

    def reach_low(self, soc_ppm: int, width_ppm: int) -> None:
        """Keep the lowest recent point at which the voltage gave the SOC."""
        if soc_ppm < self._low_ppm + 30_000 or self._low_age_s > _FRESH_S:
            self._low_ppm, self._low_net_ppm, self._low_width_ppm = soc_ppm, self._net_ppm, width_ppm
            self._low_age_s = 0

    def reach_full(self) -> None:
        if 86400 // 2 < self.full_age_s < _NEVER_S:
            self._learn_offset()
        span_ppm = FULL_PPM - self._low_ppm
        if self._low_age_s < _FRESH_S and span_ppm > max(_SHORTEST_PPM, 6 * self._low_width_ppm):
            self._learn_capacity(span_ppm)
        self._net_ppm = self.full_age_s = 0
        self._low_age_s = _NEVER_S

    def _learn_offset(self) -> None:
        """From full to full the count must close. Less in than out can only be the sensor.

        More in than out may also be losses in the pack, so that never takes the offset above zero.
        """
        readings, limit_ma = self._readings, self._rated_mah // 250
        ppm_per_h = clamp(self._net_ppm * 60 // (self.full_age_s // 60), -4000, 4000)
        error_ma = (scale(self._counter.capacity_mah, ppm_per_h, 10000) + 100) // 200  # half of it, rounded
        readings.offset_ma = clamp(readings.offset_ma + error_ma, -limit_ma, max(0, readings.offset_ma))

    def _learn_capacity(self, span_ppm: int) -> None:
        """A sharp low point is believed at once the first time, then by half; a vague one by a quarter."""
        known_mah = self._counter.capacity_mah
        permille = clamp((self._net_ppm - self._low_net_ppm) // (span_ppm // 1000), 0, 4000)
        found_mah = scale(known_mah, permille, 1000)
        if self._rated_mah * 2 // 5 < found_mah < self._rated_mah * 13 // 10:
            sharp = self._low_width_ppm * 12 < span_ppm
            limit_mah = known_mah // 10 if self.measurements or not sharp else known_mah
            share = 4 if not sharp else 2 if self.measurements else 1
            self._counter.capacity_mah += clamp(found_mah - known_mah, -limit_mah, limit_mah) // share
            self.measurements = min(255, self.measurements + sharp)
