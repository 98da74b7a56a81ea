"""The uncertainty interval on the depth. The count moves and widens it, and the sources narrow it."""

from ..bounds import Bounds
from ..units import FULL_PPM, clamp, const, low_pass, ratio_ppm, scale

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from ..sampling.window import Window

_GAIN_DIVISOR = const(64)  # a modest sensor's count may be off by this share of itself: about 1.5 %
_OFFSET_PPM_PER_10_S = const(7)  # and by an offset of C/400
_ONE_C_PPM_PER_S = const(278)  # what may flow while the current is missing
_MOST_UNSEEN_PPM_PER_10_S = const(50_000)  # keeps an hour of it within 31 bits

_FAR_PPM = const(100_000)  # further than two sound sources differ
_PERSIST_S = const(100)  # longer than a surge or a loose tap's glitch

_FASTEST_S = const(15)  # the time constant with which narrow bounds move the interval: half a window
_SLOWEST_BOUND_S = const(600)  # and the widest, which outlasts a transient
_SLOWEST_ESTIMATE_S = const(3600)  # the estimate follows even the widest bounds within hours
_POINT_PPM = const(5000)  # the width of an interval that is closed, for comparing widths
_NARROWEST_PPM = const(50_000)  # what a voltage alone can establish
_PUSH_FACTOR = const(2)  # a bound that is pushed moves faster than the other, so that the gap opens again


class Interval(Bounds):
    SAVED = Bounds.SAVED + ["count_error_ppm", "_disputed_s"]

    def __init__(self, config: "Config", window: "Window") -> None:
        self._window = window
        self._loss_pct: int = config["charge_loss_pct"]
        self._dead_band_ma: int = config["dead_band_ma"]
        # 1 C is 1e6 ppm in 360 times 10 s. The divisor is split, since ratio_ppm must stay under 1,000.
        unseen_ppm_per_10_s = ratio_ppm(self._dead_band_ma, config["capacity_mah"] * 4) // (360 // 4)
        self._unseen_ppm_per_10_s = min(unseen_ppm_per_10_s, _MOST_UNSEEN_PPM_PER_10_S)
        self.count_error_ppm = 0  # by how much the last window's count may be off
        self.open(FULL_PPM // 2, FULL_PPM)

    def open(self, estimate_ppm: int, deepest_ppm: int) -> None:
        self.set(0, estimate_ppm, deepest_ppm)
        self._disputed_s = 0

    def rescale(self, times: int, over: int) -> None:
        self.lower_ppm = scale(self.lower_ppm, times, over)
        self.estimate_ppm = scale(self.estimate_ppm, times, over)
        self.upper_ppm = scale(self.upper_ppm, times, over)

    def count(self, deepest_ppm: int) -> None:
        """depth ← depth − dq, and each bound moves outward by what the sensor may have got wrong."""
        counted_ppm = self._window.counted_ppm
        self.count_error_ppm = self._sensor_error_ppm(self._window)
        self.lower_ppm = clamp(self.lower_ppm - counted_ppm - self.count_error_ppm, 0, deepest_ppm)
        self.count_error_ppm += max(0, counted_ppm) * self._loss_pct // 100  # which only ever adds depth
        self.upper_ppm = clamp(self.upper_ppm - counted_ppm + self.count_error_ppm, 0, deepest_ppm)
        self.estimate_ppm = clamp(self.estimate_ppm - counted_ppm, self.lower_ppm, self.upper_ppm)

    def accepts(self, bounds: Bounds, is_suspect: bool) -> bool:
        """Bounds that are suspect, or far from the interval, must persist before they are used."""
        is_far = max(self.lower_ppm - bounds.upper_ppm, bounds.lower_ppm - self.upper_ppm) > _FAR_PPM
        if not (is_far or is_suspect):
            self._disputed_s = 0
        elif self._disputed_s < _PERSIST_S:
            self._disputed_s += self._window.dt_s
            return False
        return True

    def narrow(self, bounds: Bounds) -> None:
        """Move each bound in toward the source's. The wider those are, the more slowly.

        A source repeats its own error in every window, which must not squeeze the truth out. So a bound that
        comes close to the other pushes that ahead of it, at twice its own pace.
        """
        lag_s = self._lag_s(bounds)
        self.estimate_ppm = low_pass(self.estimate_ppm, bounds.estimate_ppm, self._window.dt_s, lag_s)
        self._raise_lower(bounds, min(lag_s, _SLOWEST_BOUND_S))
        self._lower_upper(bounds, min(lag_s, _SLOWEST_BOUND_S))
        self.estimate_ppm = clamp(self.estimate_ppm, self.lower_ppm, self.upper_ppm)

    def _raise_lower(self, bounds: Bounds, lag_s: int) -> None:
        move_ppm = low_pass(0, max(0, bounds.lower_ppm - self.lower_ppm), self._window.dt_s, lag_s)
        self.lower_ppm += move_ppm
        wanted_ppm = self.lower_ppm + min(bounds.width_ppm(), _NARROWEST_PPM)
        self.upper_ppm = clamp(wanted_ppm, self.upper_ppm, self.upper_ppm + _PUSH_FACTOR * move_ppm)

    def _lower_upper(self, bounds: Bounds, lag_s: int) -> None:
        move_ppm = low_pass(0, max(0, self.upper_ppm - bounds.upper_ppm), self._window.dt_s, lag_s)
        self.upper_ppm -= move_ppm
        wanted_ppm = self.upper_ppm - min(bounds.width_ppm(), _NARROWEST_PPM)
        self.lower_ppm = clamp(wanted_ppm, self.lower_ppm - _PUSH_FACTOR * move_ppm, self.lower_ppm)

    def _lag_s(self, bounds: Bounds) -> int:
        """fastest · (1 + (source's width / interval's width)²), as a Kalman gain weighs two variances."""
        quarters = bounds.width_ppm() * 4 // (self.width_ppm() + _POINT_PPM)  # the ratio, times 4
        return min(_FASTEST_S * (1 + quarters * quarters // 16), _SLOWEST_ESTIMATE_S)

    def _sensor_error_ppm(self, window: "Window") -> int:
        """gain error · |dq| + (offset + a current within the dead band + 1 C while missing) · dt."""
        drift_ppm_per_10_s = _OFFSET_PPM_PER_10_S
        if abs(window.current_ma) < self._dead_band_ma:
            drift_ppm_per_10_s += self._unseen_ppm_per_10_s
        error_ppm = abs(window.counted_ppm) // _GAIN_DIVISOR + drift_ppm_per_10_s * window.dt_s // 10
        return error_ppm + _ONE_C_PPM_PER_S * window.dt_s // 100 * window.missing_pct
