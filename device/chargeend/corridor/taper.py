"""With no calibration, the taper itself tells the charge to go: it is the current times its time constant."""

from ..units import FULL_PPM, clamp, const, ratio_ppm

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from .estimator import Estimator


class Taper:
    SAVED = ("_start_ma", "_counted_ppm", "_time_constant_s")

    def __init__(self, config: "Config") -> None:
        self._tail_ma, self._capacity_mah = config["tail_ma"], config["capacity_mah"]
        self._shortest_s, self._longest_s = config["taper_s"]
        self.reset()

    def reset(self) -> None:
        self._start_ma = self._counted_ppm = self._time_constant_s = 0

    def follow(self, taper_ma: int, counted_ppm: int) -> None:
        """Each time the current has fallen by a sixth, take the slope of charge against current."""
        self._counted_ppm = clamp(self._counted_ppm + counted_ppm, 0, FULL_PPM)
        fall_ma = self._start_ma - taper_ma
        if not taper_ma or 0 < fall_ma * 6 < self._start_ma:
            return
        if fall_ma > 0:
            slope_s = clamp(self._counted_ppm * 360 // self._rate(fall_ma), self._shortest_s, self._longest_s)
            self._time_constant_s = (slope_s + (self._time_constant_s or slope_s)) // 2
        self._start_ma, self._counted_ppm = taper_ma, 0

    def estimate(self, bounds: "Estimator", taper_ma: int) -> None:
        """Tapers are not quite exponential, so the measured slope is trusted to within a factor."""
        measured_s = self._time_constant_s
        short_s = max(self._shortest_s, measured_s * 2 // 3)
        long_s = min(self._longest_s, measured_s * 2 or self._longest_s)
        ppm_per_minute = min(25_000, self._rate(taper_ma - self._tail_ma) // 6)
        bounds.least_ppm = min(FULL_PPM // 2, ppm_per_minute * short_s // 60)
        bounds.most_ppm = min(FULL_PPM, ppm_per_minute * long_s // 60)
        bounds.likely_ppm = min(FULL_PPM, ppm_per_minute * (measured_s or (short_s + long_s) // 2) // 60)

    def _rate(self, current_ma: int) -> int:
        """In 1e-5 C, and at least 1."""
        return max(1, ratio_ppm(current_ma, self._capacity_mah) // 10)
