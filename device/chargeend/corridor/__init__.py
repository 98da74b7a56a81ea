"""The corridor method: the paper's three blocks, with the distance to full measured in charge."""

from ..units import FULL_PPM, clamp, const
from .detector import Detector
from .estimator import Estimator
from .mixer import Mixer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from ..config import Config
    from ..readings import Readings

_WINDOW_MS = const(8000)


class CorridorMethod:
    """Every step follows the count and steers. Every 8 s, the means of that window are reviewed.

    The window filters noise, keeps a step cheap, and makes the result independent of the sample rate.
    """

    SAVED = (
        "soc_ppm",
        "active",
        "mode",
        "window_ms",
        "window_ppm",
        "_sum_ma",
        "_currents",
        "_sum_mv",
        "_voltages",
        "detector",
        "estimator",
        "_mixer",
    )

    def __init__(self, config: "Config", readings: "Readings") -> None:
        self._readings = readings
        self.detector = Detector(config, readings)
        self.estimator = Estimator(config, readings, self.detector)
        self._mixer = Mixer(config, readings, self.detector, self.estimator)
        self.observer: Any = None  # its review() is called after each window
        self.soc_ppm = self.window_ms = self.window_ppm = self.mode = 0
        self.stop()

    def stop(self) -> None:
        """As at power-on."""
        self.active = self.detector.full = False
        self.mode = self._mixer.owed_ppm = 0
        self._end_charge()
        self._open_window()

    def step(self, counted_ppm: int, moved_ppm: int, baseline_ppm: int) -> None:
        """counted_ppm is the charge that flowed; moved_ppm is what the baseline made of it."""
        readings = self._readings
        self.window_ms += readings.dt_ms
        self.window_ppm += counted_ppm
        flowing = False
        if readings.mode:
            self._sum_ma += readings.current_ma
            self._currents += 1
            flowing = readings.current_ma > 0
            if flowing and readings.v_max_mv:
                self._sum_mv += readings.v_max_mv
                self._voltages += 1
        if self.window_ms >= _WINDOW_MS or readings.mode != self.mode or self._currents > 255:
            self._review(moved_ppm)
        if self._mixer.owed_ppm:
            self.active = True
            self.soc_ppm = self._mixer.close_gap(self.soc_ppm + counted_ppm)
        elif flowing:
            self.active = True
            self.soc_ppm = self._mixer.steer(self.soc_ppm, counted_ppm, moved_ppm)
        else:
            self.active = self.mode > 0
            self.soc_ppm = clamp(self.soc_ppm + moved_ppm, 0, FULL_PPM)

    def _review(self, moved_ppm: int) -> None:
        detector, mode = self.detector, self._readings.mode
        if self.window_ms > 3_600_000:
            self.window_ms = 3_600_000
        if not -FULL_PPM < self.window_ppm < FULL_PPM:
            self.window_ppm = clamp(self.window_ppm, -FULL_PPM, FULL_PPM)
        current_ma = self._sum_ma // (self._currents or 1)
        detector.review(self._sum_mv // (self._voltages or 1), current_ma, self.window_ms)
        detector.judge_full(self.window_ppm)
        if mode or self.mode:
            self.estimator.review(mode or self.mode, self.window_ms, self.window_ppm)
            self._mixer.aim(FULL_PPM - self.soc_ppm - moved_ppm, self.window_ppm)
        if self.observer:
            self.observer.review()
        if self.mode and not mode:
            self._end_charge()
        self.mode = mode
        self._open_window()

    def _end_charge(self) -> None:
        self.detector.reset()
        self.estimator.reset()
        self._mixer.reset()

    def _open_window(self) -> None:
        """At most 256 samples are summed, so 2,000 A adds up to 5.1e8."""
        self.window_ms = self.window_ppm = self._sum_ma = self._currents = self._sum_mv = self._voltages = 0
