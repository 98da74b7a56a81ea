"""LFP's witness in mid-charge: the step between its two plateaus, near 70 %.

The voltage's level says little, since a drop that is not known shifts it by more than the whole step. But
its rise at a steady current is free of that: once it was flat and has risen, the lower plateau is past.
"""

from ..bounds import Bounds
from ..cell.model import TURN_PPM
from ..units import FULL_PPM, const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.model import CellModel
    from ..charge_end.phase import ChargePhase
    from ..sampling.window import Window

_STRETCH_PPM = const(40_000)
_FLAT_MV = const(4)  # over a stretch; the ramp below the plateau rises twice as fast
_LOWEST_MV = const(3290)  # a charging cell is over this on the plateau, and under it on the shelf near 8 %
_HALF_STEP_MV = const(15)
_LIKELY_PPM = const(330_000)  # to go, half way up the step
_MOST_PPM = const(400_000)


class Plateau:
    def __init__(self, window: "Window", cell: "CellModel", phase: "ChargePhase") -> None:
        self._window, self._cell, self._phase = window, cell, phase
        self.bounds = Bounds()
        self.restart()

    def restart(self) -> None:
        self._start_mv = self._start_ma = self._stretch_ppm = 0
        self._flat_mv = self._flat_drop_mv = self._flattest_mv = 0
        self._past_ppm = 0  # counted since the step

    def review(self, to_full: "Bounds", fitted: bool) -> None:
        """Allow for the hysteresis, and once the step is past, cap what the corridor says is to go."""
        corridor = self.bounds
        corridor.set(to_full.lower_ppm, to_full.estimate_ppm, to_full.upper_ppm)
        counted_ppm, voltage_mv = self._window.counted_ppm, self._phase.voltage_mv
        if self._cell.charged_ppm < TURN_PPM:  # the voltage is still low from the discharge before
            corridor.lower_ppm = 0
        if not self._window.mode or counted_ppm < 0:
            self.restart()
        elif self._past_ppm:
            self._past_ppm = min(self._past_ppm + counted_ppm, FULL_PPM)
            self._cap(corridor, _MOST_PPM - self._past_ppm * 7 // 8, fitted)
        else:
            self._stretch_ppm = min(self._stretch_ppm + counted_ppm, FULL_PPM)
            if voltage_mv:
                self._watch(voltage_mv, self._cell.drop_uv // 1000)

    def _cap(self, corridor: "Bounds", upper_ppm: int, fitted: bool) -> None:
        if upper_ppm > max(corridor.lower_ppm, _MOST_PPM - _LIKELY_PPM):
            corridor.upper_ppm = min(corridor.upper_ppm, upper_ppm)
            estimate_ppm = min(corridor.estimate_ppm, _LIKELY_PPM - self._past_ppm)
            if fitted:  # the pack's own table is as good a guess as the chemistry's step
                estimate_ppm = (estimate_ppm + min(corridor.estimate_ppm, upper_ppm)) // 2
            corridor.estimate_ppm = max(corridor.lower_ppm, estimate_ppm)

    def _watch(self, voltage_mv: int, drop_mv: int) -> None:
        """A higher current rounds the curve off, so both limits grow with the drop."""
        rise_mv = voltage_mv - self._flat_mv - 2 * max(0, drop_mv - self._flat_drop_mv)
        if self._flat_mv and rise_mv >= _HALF_STEP_MV + drop_mv // 24:
            self._past_ppm = 1
        elif abs(self._phase.current_ma - self._start_ma) * 16 > self._start_ma:
            self._begin_stretch(voltage_mv)
        elif self._stretch_ppm >= _STRETCH_PPM:
            rise_mv = abs(voltage_mv - self._start_mv)
            flat = rise_mv < self._flattest_mv if self._flat_mv else rise_mv <= _FLAT_MV + drop_mv // 64
            if flat and voltage_mv > _LOWEST_MV:
                self._flat_mv, self._flat_drop_mv, self._flattest_mv = voltage_mv, drop_mv, rise_mv
            self._begin_stretch(voltage_mv)

    def _begin_stretch(self, voltage_mv: int) -> None:
        self._start_mv, self._start_ma, self._stretch_ppm = voltage_mv, self._phase.current_ma, 0
