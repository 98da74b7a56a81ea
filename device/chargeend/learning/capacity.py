"""What the count between two known points says of the capacity and of the current sensor."""

from ..units import FULL_PPM, clamp, const, ratio_ppm, scale

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from ..corrector import Corrector

_FRESH_S = const(36 * 3600)  # over a longer time, a sensor's offset would pass for capacity
_NEVER_S = const(60 * 86400)
_SHORTEST_PPM = const(400_000)
_RATING_PERMILLE = const(100)  # how far a rating is doubted
_SHARP_PERMILLE = const(45)


class Capacity:
    SAVED = (
        "_measured",
        "_doubt_permille",
        "_rough_mah",
        "_roughs",
        "_net_ppm",
        "full_age_s",
        "_low_ppm",
        "_low_net_ppm",
        "_low_width_ppm",
        "_low_age_s",
        "_low_after_full",
    )

    def __init__(self, config: "Config", corrector: "Corrector") -> None:
        self._rated_mah: int = config["capacity_mah"]
        self._counter, self._readings = corrector.counter, corrector.readings
        self._net_ppm = 0  # counted since the last full
        self._low_ppm = self._low_net_ppm = self._low_width_ppm = 0
        self.forget()
        self.interrupt()

    def forget(self) -> None:
        self._counter.capacity_mah = self._rough_mah = self._rated_mah
        self._readings.offset_ma = self._roughs = 0
        self._measured = False
        self._doubt_permille = _RATING_PERMILLE  # a measurement must be this good to replace what is known

    def interrupt(self) -> None:
        self.full_age_s = self._low_age_s = _NEVER_S
        self._low_after_full = False

    def count(self, counted_ppm: int, dt_s: int, charging: int) -> None:
        if charging and self._low_after_full:  # the low point is now final
            self._low_after_full = False
            self._measure(-self._low_net_ppm)
        self._net_ppm = clamp(self._net_ppm + counted_ppm, -4_000_000, 4_000_000)
        if self.full_age_s < _NEVER_S:
            self.full_age_s += dt_s
        if self._low_age_s < _NEVER_S:
            self._low_age_s += dt_s

    def reach_low(self, soc_ppm: int, width_ppm: int) -> None:
        """Keep the lowest recent point at which the voltage gave the SOC."""
        if soc_ppm < self._low_ppm + 30_000 or self._low_age_s > _FRESH_S:
            self._low_ppm, self._low_net_ppm, self._low_width_ppm = soc_ppm, self._net_ppm, width_ppm
            self._low_age_s, self._low_after_full = 0, self.full_age_s < _FRESH_S

    def reach_full(self) -> None:
        if 86400 // 2 < self.full_age_s < _NEVER_S:
            self._learn_offset()
        if self._low_age_s < _FRESH_S:
            self._measure(self._net_ppm - self._low_net_ppm)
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

    def _measure(self, counted_ppm: int) -> None:
        """counted_ppm flowed between the low point and full."""
        span_ppm = FULL_PPM - self._low_ppm
        if span_ppm < _SHORTEST_PPM:
            return
        permille = clamp(counted_ppm // (span_ppm // 1000), 0, 4000)
        found_mah = scale(self._counter.capacity_mah, permille, 1000)
        if self._rated_mah * 2 // 5 < found_mah < self._rated_mah * 13 // 10:
            doubt_permille = self._low_width_ppm * 500 // span_ppm
            refutes_rating = not self._measured and abs(permille - 1000) > doubt_permille
            if doubt_permille <= self._doubt_permille or refutes_rating:
                self._believe(found_mah, doubt_permille)
            else:
                self._follow_trend(found_mah)

    def _believe(self, found_mah: int, doubt_permille: int) -> None:
        """The first measurement is taken whole; a later one by half, and by at most 5 %."""
        known_mah = self._counter.capacity_mah
        if self._measured:
            found_mah = known_mah + clamp(found_mah - known_mah, -known_mah // 10, known_mah // 10) // 2
        if doubt_permille < self._doubt_permille * 4 // 5 or not self._measured:
            self._doubt_permille = max(_SHARP_PERMILLE, doubt_permille * 5 // 4)
        self._measured = True
        self._resize(found_mah)

    def _follow_trend(self, found_mah: int) -> None:
        """A vague low point is off by what the OCV curve is off, but steadily so: its changes are real."""
        self._roughs = min(6, self._roughs + 1)
        move_mah = (found_mah - self._rough_mah + self._roughs // 2) // self._roughs
        self._rough_mah += move_mah
        if self._roughs == 6:
            self._resize(self._counter.capacity_mah + move_mah)

    def _resize(self, capacity_mah: int) -> None:
        """What was counted so far is restated in ppm of the new capacity."""
        capacity_mah = clamp(capacity_mah, self._rated_mah * 2 // 5, self._rated_mah * 13 // 10)
        per_10000 = ratio_ppm(self._counter.capacity_mah, capacity_mah) // 100
        self._net_ppm = scale(self._net_ppm, per_10000, 10000)
        self._low_net_ppm = scale(self._low_net_ppm, per_10000, 10000)
        self._counter.capacity_mah = capacity_mah
