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

    def __init__(
        self, config: "Config", readings: "Readings", detector: "Detector", estimator: "Estimator"
    ) -> None:
        self._readings, self._detector, self._estimator = readings, detector, estimator
        self._gamma_pct: int = config["steering_pct"]
        self._pct_per_min: int = config["max_correction_pct_per_min"]
        self.owed_ppm = 0  # the gap to 100 % that was left at full, and is still closing
        self.reset()

    def reset(self) -> None:
        self._gain = self._rest = self._corrected_ppm = 0
        self._ceiling_ppm = FULL_PPM - _NEARLY_PPM

    def aim(self, shown_ppm: int, counted_ppm: int) -> None:
        """Set the ceiling and the gain for the steps to come. shown_ppm is what the SOC says is to go."""
        detector = self._detector
        self._gain = 0
        if detector.filled:
            self.owed_ppm = clamp(shown_ppm + max(0, counted_ppm), 0, FULL_PPM)
        if detector.full:
            self._ceiling_ppm = FULL_PPM
            return
        short_ppm = clamp(self._estimator.likely_ppm, 600, _NEARLY_PPM) if detector.taper_ma else _NEARLY_PPM
        self._ceiling_ppm = FULL_PPM - short_ppm
        if detector.imbalanced and detector.taper_ma > 2 * detector.tail_ma:
            return  # one cell that runs ahead says little of the others
        self._gain = self._gain_for(shown_ppm, counted_ppm)
        if detector.tapered and not detector.taper_ma and detector.current_ma <= detector.tail_ma:
            self._gain = min(self._gain, _ONE)  # a lull in the taper, such as a cloud

    def _gain_for(self, shown_ppm: int, counted_ppm: int) -> int:
        """Equation 4 in charge: each dq removes γ · dq / (charge to go) of the excess.

        With the window's charge in the divisor, one long sample removes as much as many short ones, and
        never more than all.
        """
        edge_ppm = self._into_corridor(shown_ppm)
        reach_ppm = min(edge_ppm, self._estimator.likely_ppm or edge_ppm) * 100 // self._gamma_pct
        reach_ppm = max(1, counted_ppm, reach_ppm + counted_ppm // 2)
        return clamp((shown_ppm - edge_ppm) * _ONE // reach_ppm, -_ONE, 64 * _ONE)

    def _into_corridor(self, shown_ppm: int) -> int:
        """A count that has needed correcting has lost the benefit of the doubt: the edges move inward."""
        bounds = self._estimator
        self._corrected_ppm = clamp(self._corrected_ppm, -FULL_PPM, FULL_PPM)
        doubt_ppm = abs(self._corrected_ppm) * 3 // 4 if bounds.most_ppm < FULL_PPM else 0
        least_ppm = bounds.least_ppm
        least_ppm = least_ppm and clamp(bounds.likely_ppm, least_ppm, least_ppm + doubt_ppm)
        most_ppm = clamp(bounds.likely_ppm, bounds.most_ppm - doubt_ppm, bounds.most_ppm)
        return clamp(shown_ppm, least_ppm, most_ppm)

    def steer(self, soc_ppm: int, counted_ppm: int, moved_ppm: int) -> int:
        """The SOC after a step of charge. gain · counted_ppm is under 7.2e8: see _gain_for; 8 s at 20 C."""
        if self._gain:
            extra = (counted_ppm if counted_ppm < FULL_PPM else FULL_PPM) * self._gain + self._rest
            self._rest = extra & 255
            extra, limit_ppm = extra >> 8, self._limit_ppm()
            if not -limit_ppm <= extra <= limit_ppm:
                extra = limit_ppm if extra > 0 else -limit_ppm
            self._corrected_ppm += extra
            moved_ppm = counted_ppm + extra
        if moved_ppm < 0 or soc_ppm > self._ceiling_ppm:
            return soc_ppm
        soc_ppm += moved_ppm
        return soc_ppm if soc_ppm < self._ceiling_ppm else self._ceiling_ppm

    def close_gap(self, soc_ppm: int) -> int:
        """The SOC after a step toward the 100 % that was declared."""
        paid_ppm = min(self.owed_ppm, self._limit_ppm())
        soc_ppm = clamp(soc_ppm + paid_ppm, 0, FULL_PPM)
        self.owed_ppm = min(self.owed_ppm - paid_ppm, FULL_PPM - soc_ppm)
        return soc_ppm

    def _limit_ppm(self) -> int:
        dt_ms = self._readings.dt_ms
        return (dt_ms if dt_ms < 600_000 else 600_000) * self._pct_per_min // 6
