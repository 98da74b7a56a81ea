"""The witness of a steady load's last stretch: the paper's equation 4, mirrored.

A cell's voltage falls ever faster toward empty, so no more is left than its present slope would take to
reach empty_mv. That needs neither a curve nor a resistance, which at a high rate are both in doubt.
"""

from ..load import QUIET_PERMILLE
from ..units import FULL_PPM, clamp, const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from ..load import Load
    from ..readings import Window
    from ..units import Bounds

_SHORTEST_PPM = const(10_000)  # a stretch ends once the voltage has fallen tellingly
_LONGEST_PPM = const(40_000)
_SETTLED_PPM = const(120_000)  # at a load's start, and just under full, the voltage falls ever more slowly
_TELLING_UV = const(10_000)
_FURTHEST_PPM = const(300_000)  # further up, a curve may yet flatten


class Descent:
    def __init__(self, config: "Config", window: "Window", load: "Load") -> None:
        self._window, self._load = window, load
        self._empty_mv: int = config["empty_mv"]
        self.restart()

    def restart(self) -> None:
        self._rate_permille = self._start_uv = self._stretch_ppm = self._steady_ppm = self._ppm_per_mv = 0

    def review(self, voltage: "Bounds") -> None:
        """Cap what the curves say is left."""
        load = self._load
        fall_uv = self._start_uv - self._window.v_min_mv * 1000 + load.drop_uv
        self._stretch_ppm -= self._window.counted_ppm
        steady = abs(load.rate_permille - self._rate_permille) * 12 <= -load.rate_permille
        if not steady or load.rate_permille > -QUIET_PERMILLE:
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
        self._rate_permille, self._stretch_ppm = self._load.rate_permille, 0

    def _cap(self, voltage: "Bounds") -> None:
        left_ppm = max(0, self._window.v_min_mv - self._empty_mv) * min(self._ppm_per_mv, _FURTHEST_PPM // 4)
        if self._ppm_per_mv and self._steady_ppm == _SETTLED_PPM and left_ppm < _FURTHEST_PPM:
            voltage.least_ppm = clamp(FULL_PPM - left_ppm, voltage.least_ppm, voltage.most_ppm)
            voltage.likely_ppm = max(voltage.likely_ppm, voltage.least_ppm)
