"""The way in for a sample: it is checked, counted, and added to the sums of the open window.

A step only does that and steers; all that thinks looks at closed windows. That filters noise, keeps a step
cheap, and makes the result independent of the sample rate.
"""

from .counter import CoulombCounter
from .units import FULL_PPM, clamp, const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from .config import Config
    from .sample import Sample

_WINDOW_MS = const(30_000)
_WINDOW_PPM = const(10_000)
_MOST_SAMPLES = const(500)  # of 2,000 A, they sum to 1e9
_LONGEST_S = const(3600)


class Window:
    """The means of 30 s of samples, or of 1 % of the capacity if that flows sooner."""

    mode: int
    dt_s: int
    counted_ppm: int
    current_ma: int
    v_max_mv: int  # 0 if no sample had a voltage
    v_min_mv: int
    t_min_dc: int


class Readings:
    """The latest sample, cleaned: a missing or impossible voltage or current is 0, a temperature is held."""

    def __init__(self, config: "Config") -> None:
        self.counter = CoulombCounter(config)
        self._count = self.counter.count
        self.window = Window()  # the last that closed
        self._low_mv = config["full_mv"] // 4
        self._high_mv = config["full_mv"] + 700
        self._limit_ma = min(20 * config["capacity_mah"], 2_000_000)
        self.dt_ms = self.mode = self.current_ma = self.v_max_mv = self.v_min_mv = 0
        self.t_min_dc = self.t_max_dc = 250
        self.offset_ma = 0  # what the current sensor reads when nothing flows
        self.bad_readings = 0  # impossible ones; missing ones are not counted
        self.last_ma = 0  # the latest current that was not cut off
        self.open_ppm = self._open_ms = 0  # since the last window closed
        self._empty_sums(False)
        self.close()

    def take(self, sample: "Sample") -> int:
        """Returns the charge that flowed, in ppm. If `is_due` after that, close the window."""
        if sample.mode != self.mode:
            self._take_mode(sample.mode)
        if sample.t_min_dc != self.t_min_dc:
            self.t_min_dc = self._temperature_dc(sample.t_min_dc, self.t_min_dc)
        if sample.t_max_dc != self.t_max_dc:
            self.t_max_dc = self._temperature_dc(sample.t_max_dc, self.t_max_dc)

        v_max_mv, v_min_mv = sample.v_max_mv, sample.v_min_mv
        if not v_min_mv or v_min_mv <= self._low_mv or v_min_mv >= self._high_mv:
            v_min_mv = self._reject(v_min_mv)
        if not v_max_mv or v_max_mv <= self._low_mv or v_max_mv >= self._high_mv:
            v_max_mv = self._reject(v_max_mv)
            self._blind += 1
        else:
            self._sum_max_mv += v_max_mv
            self._sum_min_mv += v_min_mv or v_max_mv
        self.v_max_mv, self.v_min_mv = v_max_mv, v_min_mv

        current_ma, dt_ms = sample.current_ma, sample.dt_ms or 0
        if current_ma is None or current_ma > self._limit_ma or current_ma < -self._limit_ma:
            current_ma = self._reject(current_ma)
        else:
            current_ma -= self.offset_ma
        if dt_ms < 0 or dt_ms >= 1_000_000_000:
            dt_ms = self._reject(dt_ms)
        self.current_ma, self.dt_ms = current_ma, dt_ms
        if current_ma > self._half_ma:
            self.last_ma = current_ma

        counted_ppm = self._count(current_ma, dt_ms)
        self.open_ppm += counted_ppm
        self._open_ms += dt_ms
        self._sum_ma += current_ma
        self._samples += 1
        if (
            self._open_ms >= _WINDOW_MS
            or not -_WINDOW_PPM < self.open_ppm < _WINDOW_PPM
            or self._samples >= _MOST_SAMPLES
        ):
            self.is_due = True
        return counted_ppm

    def close(self) -> None:
        """Put the means into `window`, and open the next."""
        window = self.window
        window.mode, window.t_min_dc = self.mode, self.t_min_dc
        window.dt_s = self._open_ms // 1000 if self._open_ms < 1000 * _LONGEST_S else _LONGEST_S
        window.counted_ppm = clamp(self.open_ppm, -FULL_PPM, FULL_PPM)
        self._open_ms %= 1000
        self.open_ppm = 0
        window.current_ma = self._sum_ma // (self._samples or 1)
        self._half_ma = window.current_ma // 2
        voltages = self._samples - self._blind or 1
        window.v_max_mv, window.v_min_mv = self._sum_max_mv // voltages, self._sum_min_mv // voltages
        self._empty_sums(False)

    def _take_mode(self, mode: int) -> None:
        """A new mode ends the window at once, with that sample's readings."""
        mode = mode if mode in (1, 2) else 0  # AC, DC or else IDLE
        if mode != self.mode:
            self.mode = mode
            self._empty_sums(True)

    def _empty_sums(self, is_due: bool) -> None:
        self._sum_ma = self._samples = self._sum_max_mv = self._sum_min_mv = self._blind = 0
        self.is_due = is_due

    def _temperature_dc(self, value: "int | None", held_dc: int) -> int:
        if value is not None and -400 < value <= 1000:  # -40 °C is what an open sensor reads
            return value
        return self._reject(value) or held_dc

    def _reject(self, value: "int | None") -> int:
        if value is not None and self.bad_readings < 1_000_000_000:
            self.bad_readings += 1
        return 0
