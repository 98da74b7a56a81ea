"""Steering: the count is left alone inside the corridor, and speeds up or slows down outside it."""

from ..units import FULL_PPM, clamp, const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from ..readings import Readings
    from .detector import Detector
    from .estimator import Estimator

_ONE = const(256)  # the gain that adds as much again as was counted
_NEARLY_PPM = const(5100)  # 99.49 % is the most that is shown while more than that is to go


class Mixer:
    SAVED = ("owed_ppm", "_gain", "_rest", "_corrected_ppm", "_ceiling_ppm")

    def __init__(self, config: "Config") -> None:
        self._gamma_pct: int = config["steering_pct"]
        self._pct_per_min: int = config["max_correction_pct_per_min"]
        self.owed_ppm = 0  # the gap to 100 % that was left at full, and is still closing
        self.reset()

    def reset(self) -> None:
        self._gain = self._rest = self._corrected_ppm = 0
        self._ceiling_ppm = FULL_PPM - _NEARLY_PPM

    def aim(self, shown_ppm: int, counted_ppm: int, bounds: "Estimator", detector: "Detector") -> None:
        """Set the gain for the steps to come. shown_ppm is the charge to go according to the SOC."""
        self._gain = 0
        if detector.filled:
            self.owed_ppm = clamp(shown_ppm + max(0, counted_ppm), 0, FULL_PPM)
        likely_ppm = bounds.likely_ppm
        self._ceiling_ppm = FULL_PPM - clamp(likely_ppm if detector.taper_ma else FULL_PPM, 600, _NEARLY_PPM)
        if detector.full:
            self._ceiling_ppm = FULL_PPM
            return
        if detector.imbalanced and detector.taper_ma > 2 * detector.tail_ma:
            return  # one cell that runs ahead says little of the others

        # A count that has needed correcting has lost the benefit of the doubt: the edges move inward.
        least_ppm, most_ppm = bounds.least_ppm, bounds.most_ppm
        if most_ppm < FULL_PPM:
            doubt_ppm = abs(self._corrected_ppm) * 3 // 4
            most_ppm = clamp(likely_ppm, most_ppm - doubt_ppm, most_ppm)
            least_ppm = least_ppm and clamp(likely_ppm, least_ppm, least_ppm + doubt_ppm)
        edge_ppm = clamp(shown_ppm, least_ppm, most_ppm)

        # Equation 4 in charge: each dq removes γ · dq / (charge to go) of the excess. With the window's
        # charge in the divisor, one long sample removes as much as many short ones, and never more than all.
        reach_ppm = min(edge_ppm, likely_ppm or edge_ppm) * 100 // self._gamma_pct
        reach_ppm = max(1, counted_ppm, reach_ppm + counted_ppm // 2)
        lull = detector.tapered and not detector.taper_ma and detector.current_ma <= detector.tail_ma
        self._gain = clamp((shown_ppm - edge_ppm) * _ONE // reach_ppm, -_ONE, _ONE if lull else 64 * _ONE)

    def mix(self, soc_ppm: int, counted_ppm: int, moved_ppm: int, readings: "Readings") -> int:
        """The SOC after one step. gain · counted_ppm is under 7.2e8: see reach_ppm, and 8 s at 20 C."""
        limit_ppm = min(readings.dt_ms, 600_000) * self._pct_per_min // 6
        if self.owed_ppm:
            paid_ppm = min(self.owed_ppm, limit_ppm)
            soc_ppm = clamp(soc_ppm + counted_ppm + paid_ppm, 0, FULL_PPM)
            self.owed_ppm = min(self.owed_ppm - paid_ppm, FULL_PPM - soc_ppm)
            return soc_ppm
        if readings.current_ma <= 0:
            return clamp(soc_ppm + moved_ppm, 0, FULL_PPM)
        if self._gain:
            extra = min(counted_ppm, FULL_PPM) * self._gain + self._rest
            self._rest = extra & 255
            extra = clamp(extra >> 8, -limit_ppm, limit_ppm)
            self._corrected_ppm = clamp(self._corrected_ppm + extra, -FULL_PPM, FULL_PPM)
            moved_ppm = counted_ppm + extra
        return max(soc_ppm, min(soc_ppm + moved_ppm, self._ceiling_ppm))
