"""The witness of a steady load's last stretch: the paper's equation 4, mirrored.

A cell's voltage falls ever faster toward empty, so no more is left than its present slope would take to
reach empty_mv. That needs neither a curve nor a resistance, which at a high rate are both in doubt.
"""

from ..cell.model import QUIET_PERMILLE
from ..units import FULL_PPM, clamp, const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..bounds import Bounds
    from ..cell.model import CellModel
    from ..config import Config
    from ..sampling.window import Window

_SHORTEST_PPM = const(10_000)  # a stretch ends once the voltage has fallen tellingly
_LONGEST_PPM = const(40_000)
_SETTLED_PPM = const(120_000)  # at a load's start, and just under full, the voltage falls ever more slowly
_TELLING_UV = const(10_000)
_FURTHEST_PPM = const(300_000)  # further up, a curve may yet flatten


class Descent:
    def __init__(self, config: "Config", window: "Window", cell: "CellModel") -> None:
        self._window, self._cell = window, cell
        self._empty_mv: int = config["empty_mv"]
        self.restart()

    def restart(self) -> None:
        self._rate_permille = self._start_uv = self._stretch_ppm = self._steady_ppm = self._ppm_per_mv = 0

    def review(self, voltage: "Bounds") -> None:
        """Cap what the curves say is left."""
        cell = self._cell
        fall_uv = self._start_uv - self._window.v_min_mv * 1000 + cell.drop_uv
        self._stretch_ppm -= self._window.counted_ppm
        steady = abs(cell.rate_permille - self._rate_permille) * 12 <= -cell.rate_permille
        if not steady or cell.rate_permille > -QUIET_PERMILLE:
            self._steady_ppm = self._ppm_per_mv = 0
            self._begin_stretch(fall_uv)
        elif self._stretch_ppm >= (_SHORTEST_PPM if fall_uv >= _TELLING_UV else _LONGEST_PPM):
            self._steady_ppm = min(self._steady_ppm + self._stretch_ppm, _SETTLED_PPM)
            # A tenth more is allowed for noise.
            self._ppm_per_mv = self._stretch_ppm * 11 // (fall_uv // 100) if fall_uv >= _TELLING_UV else 0
            self._begin_stretch(fall_uv)
        self._cap(voltage)

    def _begin_stretch(self, fall_uv: int) -> None:
        self._start_uv -= fall_uv
        self._rate_permille, self._stretch_ppm = self._cell.rate_permille, 0

    def _cap(self, voltage: "Bounds") -> None:
        left_ppm = max(0, self._window.v_min_mv - self._empty_mv) * min(self._ppm_per_mv, _FURTHEST_PPM // 4)
        if self._ppm_per_mv and self._steady_ppm == _SETTLED_PPM and left_ppm < _FURTHEST_PPM:
            voltage.lower_ppm = clamp(FULL_PPM - left_ppm, voltage.lower_ppm, voltage.upper_ppm)
            voltage.estimate_ppm = max(voltage.estimate_ppm, voltage.lower_ppm)
