"""LFP's witness in mid-charge: the step between its two plateaus, near 70 %.

The voltage's level says little, since a drop that is not known shifts it by more than the whole step. But
its rise at a steady current is free of that: once it was flat and has risen, the lower plateau is past.
"""

from ..load import TURN_PPM
from ..units import FULL_PPM, const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..corridor.detector import Detector
    from ..load import Load
    from ..readings import Window
    from ..units import Bounds

_STRETCH_PPM = const(40_000)
_FLAT_MV = const(4)  # over a stretch; the ramp below the plateau rises twice as fast
_LOWEST_MV = const(3290)  # a charging cell is over this on the plateau, and under it on the shelf near 8 %
_HALF_STEP_MV = const(15)
_LIKELY_PPM = const(330_000)  # to go, half way up the step
_MOST_PPM = const(400_000)


class Plateau:
    def __init__(self, window: "Window", load: "Load", detector: "Detector") -> None:
        self._window, self._load, self._detector = window, load, detector
        self.restart()

    def restart(self) -> None:
        self._start_mv = self._start_ma = self._stretch_ppm = 0
        self._flat_mv = self._flat_drop_mv = self._flattest_mv = 0
        self._past_ppm = 0  # counted since the step

    def review(self, corridor: "Bounds", fitted: bool) -> None:
        """Allow for the hysteresis, and once the step is past, cap what the corridor says is to go."""
        counted_ppm, voltage_mv = self._window.counted_ppm, self._detector.voltage_mv
        if self._load.charged_ppm < TURN_PPM:  # the voltage is still low from the discharge before
            corridor.least_ppm = 0
        if not self._window.mode or counted_ppm < 0:
            self.restart()
        elif self._past_ppm:
            self._past_ppm = min(self._past_ppm + counted_ppm, FULL_PPM)
            self._cap(corridor, _MOST_PPM - self._past_ppm * 7 // 8, fitted)
        else:
            self._stretch_ppm = min(self._stretch_ppm + counted_ppm, FULL_PPM)
            if voltage_mv:
                self._watch(voltage_mv, self._load.drop_uv // 1000)

    def _cap(self, corridor: "Bounds", most_ppm: int, fitted: bool) -> None:
        if most_ppm > max(corridor.least_ppm, _MOST_PPM - _LIKELY_PPM):
            corridor.most_ppm = min(corridor.most_ppm, most_ppm)
            likely_ppm = min(corridor.likely_ppm, _LIKELY_PPM - self._past_ppm)
            if fitted:  # the pack's own table is as good a guess as the chemistry's step
                likely_ppm = (likely_ppm + min(corridor.likely_ppm, most_ppm)) // 2
            corridor.likely_ppm = max(corridor.least_ppm, likely_ppm)

    def _watch(self, voltage_mv: int, drop_mv: int) -> None:
        """A higher current rounds the curve off, so both limits grow with the drop."""
        rise_mv = voltage_mv - self._flat_mv - 2 * max(0, drop_mv - self._flat_drop_mv)
        if self._flat_mv and rise_mv >= _HALF_STEP_MV + drop_mv // 24:
            self._past_ppm = 1
        elif abs(self._detector.current_ma - self._start_ma) * 16 > self._start_ma:
            self._begin_stretch(voltage_mv)
        elif self._stretch_ppm >= _STRETCH_PPM:
            rise_mv = abs(voltage_mv - self._start_mv)
            flat = rise_mv < self._flattest_mv if self._flat_mv else rise_mv <= _FLAT_MV + drop_mv // 64
            if flat and voltage_mv > _LOWEST_MV:
                self._flat_mv, self._flat_drop_mv, self._flattest_mv = voltage_mv, drop_mv, rise_mv
            self._begin_stretch(voltage_mv)

    def _begin_stretch(self, voltage_mv: int) -> None:
        self._start_mv, self._start_ma, self._stretch_ppm = voltage_mv, self._detector.current_ma, 0
