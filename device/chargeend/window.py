"""The means of 30 s of samples, or of 1 % of the capacity if that flows sooner.

A step only counts and steers; all that thinks looks at windows. That filters noise, keeps a step cheap, and
makes the result independent of the sample rate.
"""

from .units import FULL_PPM, clamp, const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .readings import Readings

_WINDOW_MS = const(30_000)
_WINDOW_PPM = const(10_000)
_MOST_SAMPLES = const(500)  # of 2,000 A, they sum to 1e9
_LONGEST_S = const(3600)


class Window:
    def __init__(self, readings: "Readings") -> None:
        self._readings = readings
        self.mode = self.dt_s = self.counted_ppm = self.current_ma = self.t_min_dc = 0
        self.v_max_mv = self.v_min_mv = 0  # 0 if no sample had a voltage
        self.last_ma = self._half_ma = 0  # of the latest sample that was not cut off
        self.open_ppm = self._open_ms = 0  # since the last window closed
        self._empty_sums()

    def add(self, counted_ppm: int) -> bool:
        """Returns whether to close the window. A new mode closes it at once, with that sample's readings."""
        readings = self._readings
        if readings.mode != self.mode:
            self._empty_sums()
            self._room = 1
        current_ma, voltage_mv = readings.current_ma, readings.v_max_mv
        self._sum_ma += current_ma
        if current_ma > self._half_ma:
            self.last_ma = current_ma
        if voltage_mv:
            self._sum_max_mv += voltage_mv
            self._sum_min_mv += readings.v_min_mv or voltage_mv
        else:
            self._blind += 1
        self._samples += 1
        self._open_ms += readings.dt_ms
        self.open_ppm = counted_ppm = self.open_ppm + counted_ppm
        if self._samples >= self._room or self._open_ms >= _WINDOW_MS:
            return True
        return counted_ppm >= _WINDOW_PPM or counted_ppm <= -_WINDOW_PPM

    def close(self) -> None:
        self.mode, self.t_min_dc = self._readings.mode, self._readings.t_min_dc
        self.dt_s = min(self._open_ms // 1000, _LONGEST_S)
        self.counted_ppm = clamp(self.open_ppm, -FULL_PPM, FULL_PPM)
        self._open_ms %= 1000
        self.open_ppm = 0
        self.current_ma = self._sum_ma // (self._samples or 1)
        self._half_ma = self.current_ma // 2
        voltages = self._samples - self._blind or 1
        self.v_max_mv, self.v_min_mv = self._sum_max_mv // voltages, self._sum_min_mv // voltages
        self._empty_sums()

    def _empty_sums(self) -> None:
        self._sum_ma = self._samples = self._sum_max_mv = self._sum_min_mv = self._blind = 0
        self._room = _MOST_SAMPLES
