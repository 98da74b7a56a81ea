"""With no table the taper itself tells the charge to go: the current times its time constant."""

from ..units import FULL_PPM, clamp, const, ratio_ppm
from .charger import colder

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from ..window import Window
    from .estimator import Estimator


class Taper:
    """A rate is in ppm per 10 s: 55,556 at 20 C."""

    def __init__(self, config: "Config", window: "Window") -> None:
        self._window = window
        self.capacity_mah: int = config["capacity_mah"]
        self._shortest_s, self._longest_s = config["taper_s"]
        self._reset()

    def _reset(self) -> None:
        self._start_rate = self._counted_ppm = 0
        self._least_s, self._most_s = self._shortest_s, self._longest_s  # the time constant
        self.likely_s: int = (3 * self._least_s + self._most_s) // 4

    def measure(self, taper_ma: int) -> None:
        """Each time the current has fallen by a sixth, take the slope of charge against current."""
        if not self._window.mode:
            self._reset()
        if not taper_ma and not self._start_rate:
            return
        self._counted_ppm = clamp(self._counted_ppm + self._window.counted_ppm, 0, FULL_PPM)
        rate = taper_ma and self._rate(taper_ma)
        fall = self._start_rate - rate
        if not rate or 0 < fall * 6 < self._start_rate:
            return
        if fall > 0:
            slope_s = clamp(self._counted_ppm * 10 // fall, self._shortest_s, self._longest_s)
            self.likely_s = (self.likely_s + slope_s) // 2
            # Tapers are not quite exponential, so the slope holds only to within a factor.
            self._least_s = max(self._shortest_s, self.likely_s * 2 // 3)
            self._most_s = min(self._longest_s, self.likely_s * 2)
        self._start_rate, self._counted_ppm = rate, 0

    def bound(self, bounds: "Estimator", over_tail_ma: int) -> None:
        """A cold cell's taper is longer, as its resistance is higher."""
        rate = self._rate(over_tail_ma)
        bounds.least_ppm = min(FULL_PPM // 2, rate * self._least_s // 10)
        bounds.likely_ppm = min(FULL_PPM, rate * self.likely_s // 10)
        rate = colder(rate, min(self._window.t_min_dc, 250))
        bounds.most_ppm = min(FULL_PPM, self._most_s // 10 * rate)

    def _rate(self, current_ma: int) -> int:
        return clamp(ratio_ppm(current_ma, self.capacity_mah) // 360, 0, 25_000)
