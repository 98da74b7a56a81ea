"""The means of about 20 s of samples.

A step only counts and steers; all that thinks looks at windows. That filters noise, keeps a step cheap, and
makes the result independent of the sample rate.
"""

from .units import FULL_PPM, clamp, const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .readings import Readings

_WINDOW_MS = const(20_000)
_LONGEST_S = const(3600)


class Window:
    def __init__(self, readings: "Readings") -> None:
        self._readings = readings
        self.mode = self.dt_s = self.counted_ppm = self.current_ma = self.t_min_dc = 0
        self.v_max_mv = self.v_min_mv = 0  # 0 if no sample had a voltage
        self.last_ma = 0  # of the latest sample that was not cut off
        self.open_ppm = self._open_ms = 0  # since the last window closed
        self._empty_sums()

    def add(self, counted_ppm: int) -> bool:
        """Returns whether to close the window. A new mode closes it at once, with that sample's readings."""
        readings = self._readings
        changed = readings.mode != self.mode
        if changed:
            self._empty_sums()
        self._open_ms += readings.dt_ms
        self.open_ppm += counted_ppm
        self._sum_ma += readings.current_ma
        self._samples += 1
        if readings.current_ma * 2 > self.current_ma:
            self.last_ma = readings.current_ma
        if readings.v_max_mv:
            self._sum_max_mv += readings.v_max_mv
            self._sum_min_mv += readings.v_min_mv or readings.v_max_mv
            self._voltages += 1
        return changed or self._open_ms >= _WINDOW_MS or self._samples > 255  # 256 times 2,000 A is 5.1e8

    def close(self) -> None:
        self.mode, self.t_min_dc = self._readings.mode, self._readings.t_min_dc
        self.dt_s = min(self._open_ms // 1000, _LONGEST_S)
        self.counted_ppm = clamp(self.open_ppm, -FULL_PPM, FULL_PPM)
        self._open_ms %= 1000
        self.open_ppm = 0
        self.current_ma = self._sum_ma // (self._samples or 1)
        self.v_max_mv = self._sum_max_mv // (self._voltages or 1)
        self.v_min_mv = self._sum_min_mv // (self._voltages or 1)
        self._empty_sums()

    def _empty_sums(self) -> None:
        self._sum_ma = self._samples = self._sum_max_mv = self._sum_min_mv = self._voltages = 0
