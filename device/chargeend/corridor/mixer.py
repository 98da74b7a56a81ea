"""The one writer of the SOC. A count inside the range is left alone; outside, it speeds up or slows down."""

from ..units import FULL_PPM, clamp, const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from ..readings import Readings
    from ..units import Bounds
    from .detector import Detector

_ONE = const(256)  # the gain that adds as much again as was counted
_NEARLY_PPM = const(5100)  # 99.49 % is the most that is shown while more than that is to go
_STILL_FULL_PPM = const(5000)


class Mixer:
    def __init__(self, config: "Config", readings: "Readings", detector: "Detector") -> None:
        self._readings, self._window, self._detector = readings, readings.window, detector
        self._gamma_pct: int = config["steering_pct"]
        self._pct_per_min: int = config["max_correction_pct_per_min"]
        self.start(FULL_PPM // 2)

    def start(self, soc_ppm: int) -> None:
        """The only way in which the SOC ever steps."""
        self.soc_ppm = soc_ppm
        self.full = False  # declared full, and next to nothing drawn since
        self.gain = 0
        self.owed_ppm = 0  # to be added at the limited rate, whether or not a current flows
        self.corrected_ppm = self._drawn_ppm = self._rest = self._direction = 0
        self._ceiling_ppm = FULL_PPM

    def aim(self, bounds: "Bounds", filled: bool, moved_ppm: int) -> None:
        """Set the gain and the ceiling for the steps to come, of which the first moves moved_ppm."""
        self.gain, self._ceiling_ppm = 0, FULL_PPM
        if filled:
            self.full, self._drawn_ppm, self.corrected_ppm = True, 0, 0
            self.owed_ppm = FULL_PPM - self.soc_ppm - min(0, moved_ppm)
        elif self.full:
            self._drawn_ppm = max(0, self._drawn_ppm - self._window.counted_ppm)
            self.full = self._drawn_ppm < _STILL_FULL_PPM
        if self.full or self.owed_ppm:
            return
        if self._detector.taper_ma:
            self._ceiling_ppm -= clamp(bounds.likely_ppm, 600, _NEARLY_PPM)
        elif self._window.mode:
            self._ceiling_ppm -= _NEARLY_PPM
        shown_ppm = clamp(FULL_PPM - self.soc_ppm - moved_ppm, 0, FULL_PPM)
        self._set_gain(self.nearest_ppm(bounds, shown_ppm), shown_ppm, bounds.likely_ppm)

    def nearest_ppm(self, bounds: "Bounds", shown_ppm: int) -> int:
        """Where in the range the charge to go belongs.

        A count that has needed correcting has lost the benefit of the doubt: the edges move inward.
        """
        self.corrected_ppm = clamp(self.corrected_ppm, -FULL_PPM, FULL_PPM)
        doubt_ppm = abs(self.corrected_ppm) * 3 // 4 if bounds.most_ppm < FULL_PPM else 0
        if shown_ppm < bounds.likely_ppm or shown_ppm < bounds.least_ppm:
            edge_ppm = clamp(bounds.likely_ppm, bounds.least_ppm, bounds.least_ppm + doubt_ppm)
            return max(shown_ppm, edge_ppm) if bounds.least_ppm else shown_ppm
        return min(shown_ppm, clamp(bounds.likely_ppm, bounds.most_ppm - doubt_ppm, bounds.most_ppm))

    def _set_gain(self, edge_ppm: int, shown_ppm: int, likely_ppm: int) -> None:
        """Equation 4 in charge: each dq removes γ · dq / (charge to the end ahead) of the excess.

        With the window's charge in the divisor, one long sample removes as much as many short ones, and
        never more than all.
        """
        if edge_ppm != shown_ppm:
            counted_ppm = abs(self._window.counted_ppm)
            if self._window.counted_ppm < 0:
                self._direction, ahead_ppm = -1, FULL_PPM - max(edge_ppm, likely_ppm)
            else:
                self._direction, ahead_ppm = 1, min(edge_ppm, likely_ppm or edge_ppm)
            ahead_ppm = max(ahead_ppm * 100 // self._gamma_pct + counted_ppm // 2, counted_ppm) or 1
            self.gain = (shown_ppm - edge_ppm) * self._direction * _ONE // ahead_ppm
            self.gain = clamp(self.gain, -_ONE, _ONE if self._detector.trickling else 64 * _ONE)

    def step(self, counted_ppm: int, moved_ppm: int) -> int:
        """The SOC after a step in which counted_ppm flowed, and the count moved by moved_ppm."""
        if self.owed_ppm or (self.gain and counted_ppm * self._direction > 0):
            dt_ms = self._readings.dt_ms
            limit_ppm = (dt_ms if dt_ms < 600_000 else 600_000) * self._pct_per_min // 6
            if self.owed_ppm:
                if self.owed_ppm < 0 < self._readings.current_ma:  # the SOC never falls while charge flows in
                    self.owed_ppm = 0
                paid_ppm = clamp(self.owed_ppm, -limit_ppm, limit_ppm)
                self.owed_ppm -= paid_ppm
            else:  # the product is split at _ONE so that it fits, and the remainder is carried
                paid_ppm = (counted_ppm & 255) * self.gain + self._rest
                self._rest = paid_ppm & 255
                paid_ppm = (counted_ppm >> 8) * self.gain + (paid_ppm >> 8)
                paid_ppm = (
                    limit_ppm if paid_ppm > limit_ppm else paid_ppm if paid_ppm > -limit_ppm else -limit_ppm
                )
                self.corrected_ppm += paid_ppm
            moved_ppm = counted_ppm + paid_ppm
        soc_ppm = self.soc_ppm + moved_ppm
        if soc_ppm >= self._ceiling_ppm:
            self.owed_ppm = 0
            soc_ppm = clamp(self.soc_ppm, self._ceiling_ppm, soc_ppm)
        elif soc_ppm < 0:
            soc_ppm = 0
        self.soc_ppm = soc_ppm
        return soc_ppm
