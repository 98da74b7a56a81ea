"""Where the charge stands: flowing, at the charger's set point, or full."""

from ..units import const, scale

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from ..readings import Readings

_FILTER_S = const(6)
_SPIKE_MV = const(60)
_STILL_FULL_PPM = const(5000)


class Detector:
    SAVED = ("current_ma", "taper_ma", "tapered", "full", "imbalanced", "_last_mv", "_drawn_ppm")

    def __init__(self, config: "Config", readings: "Readings") -> None:
        self._readings = readings
        self._set_point_mv: int = config["full_mv"] - config["tolerance_mv"]
        self._imbalance_mv: int = config["imbalance_mv"]
        self.tail_ma: int = config["tail_ma"]
        self.full = False  # declared full, and next to nothing drawn since
        self.filled = False  # declared full in the last window
        self.imbalanced = False
        self._drawn_ppm = 0
        self.reset()

    def reset(self) -> None:
        self.voltage_mv = self.current_ma = 0  # the window's means; 0 unless a charge is flowing
        self._last_mv = self._before_ma = 0
        self.taper_ma = 0  # the filtered current; 0 unless the charger holds its set point
        self.tapered = False  # the set point was reached in this charge

    def review(self, voltage_mv: int, current_ma: int, dt_ms: int) -> None:
        """Take a window's means."""
        readings = self._readings
        self._before_ma = self.taper_ma
        if current_ma * 8 <= self.tail_ma:  # a rest, or a cut by the protection: that is no taper
            voltage_mv = current_ma = self.taper_ma = 0
        elif readings.mode and readings.current_ma * 8 <= self.tail_ma:  # the cut may be inside this window
            voltage_mv = 0
        elif voltage_mv:
            rise_mv, self._last_mv = voltage_mv - self._last_mv, voltage_mv
            if rise_mv > _SPIKE_MV:  # believed only if the next window agrees
                voltage_mv = 0
            elif voltage_mv >= self._set_point_mv:
                self._hold_set_point(current_ma, dt_ms)
            else:
                self.taper_ma = 0
        self.voltage_mv, self.current_ma = voltage_mv, current_ma

    def judge_full(self, counted_ppm: int) -> None:
        tail_ma = self.tail_ma
        if self.taper_ma and self._readings.mode:
            # Two windows must agree. The tenth allows for the filter's lag behind a charger that stops.
            self.filled = 0 < self._before_ma <= 2 * tail_ma and self.taper_ma * 10 <= tail_ma * 11
        else:
            # The charger has left its set point. Close to the tail, as on a timer, that is full too.
            last_ma = self.taper_ma or self._before_ma
            self.filled = last_ma > 0 and max(last_ma, self.current_ma) * 2 <= tail_ma * 3
        if self.filled:
            self.full, self._drawn_ppm = True, 0
        elif self.full:
            self._drawn_ppm = max(0, self._drawn_ppm - counted_ppm)
            self.full = self._drawn_ppm < _STILL_FULL_PPM

    def _hold_set_point(self, current_ma: int, dt_ms: int) -> None:
        lag_ma = scale((self.taper_ma or current_ma) - current_ma, _FILTER_S, _FILTER_S + dt_ms // 1000)
        self.taper_ma = current_ma + lag_ma
        self.tapered = True
        readings = self._readings
        if readings.v_max_mv >= self._set_point_mv and readings.v_min_mv:
            self.imbalanced = readings.v_max_mv - readings.v_min_mv > self._imbalance_mv
