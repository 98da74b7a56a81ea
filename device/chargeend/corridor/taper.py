"""With no calibration the taper itself tells the charge to go: the current times its time constant."""

from ..units import FULL_PPM, clamp, const, ratio_ppm

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from .estimator import Estimator


class Taper:
    SAVED = ("_start_rate", "_counted_ppm", "_least_s", "likely_s", "_most_s")

    def __init__(self, config: "Config") -> None:
        self._capacity_mah = config["capacity_mah"]
        self._tail_rate = ratio_ppm(config["tail_ma"], self._capacity_mah) // 360
        self._shortest_s, self._longest_s = config["taper_s"]
        self.reset()

    def reset(self) -> None:
        self._start_rate = self._counted_ppm = 0
        self._least_s, self._most_s = self._shortest_s, self._longest_s  # the time constant
        self.likely_s = (3 * self._least_s + self._most_s) // 4

    def follow(self, taper_ma: int, counted_ppm: int, bounds: "Estimator") -> None:
        """Set the bounds, if the charger is at its set point. A rate is in ppm per 10 s: 55,556 at 20 C."""
        self._counted_ppm = clamp(self._counted_ppm + counted_ppm, 0, FULL_PPM)
        if not taper_ma:
            return
        rate = ratio_ppm(taper_ma, self._capacity_mah) // 360
        self._measure(rate)
        rate = clamp(rate - self._tail_rate, 0, 25_000)
        bounds.least_ppm = min(FULL_PPM // 2, rate * self._least_s // 10)
        bounds.likely_ppm = min(FULL_PPM, rate * self.likely_s // 10)
        bounds.most_ppm = min(FULL_PPM, rate * self._most_s // 10)

    def _measure(self, rate: int) -> None:
        """Each time the current has fallen by a sixth, take the slope of charge against current."""
        fall = self._start_rate - rate
        if 0 < fall * 6 < self._start_rate:
            return
        if fall > 0:
            slope_s = clamp(self._counted_ppm * 10 // fall, self._shortest_s, self._longest_s)
            self.likely_s = (self.likely_s + slope_s) // 2
            # Tapers are not quite exponential, so the slope holds only to within a factor.
            self._least_s = max(self._shortest_s, self.likely_s * 2 // 3)
            self._most_s = min(self._longest_s, self.likely_s * 2)
        self._start_rate, self._counted_ppm = rate, 0
