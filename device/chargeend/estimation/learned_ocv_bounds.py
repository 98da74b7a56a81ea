"""The witness of the voltage by the pack's own discharge curve."""

from ..bounds import Bounds
from ..cell.model import TURN_PPM
from ..cell.parameters import KNOT_PPM, KNOTS_PPM
from ..units import FULL_PPM, clamp, const, interpolate

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.model import CellModel
    from ..cell.parameters import Parameters
    from ..config import Config
    from ..sampling.window import Window

_BEYOND_PPM = const(140_000)  # how far past its last knot the curve still bounds
_TOE_PPM = const(850_000)  # from here on the resistance climbs, so a high voltage proves little
_RESTED_PCT = const(40)  # of the way from a discharge's voltage to a charge's: a little under half
_SENSOR_UV = const(3000)  # a sensor repeats itself far better than it is calibrated
_COUNT_PPM = const(15_000)  # how well the counts that made the curve were known


class LearnedOcvBounds(Bounds):
    def __init__(self, config: "Config", pack: "Parameters", window: "Window", cell: "CellModel") -> None:
        self._pack, self._window, self._cell = pack, window, cell
        self._charged_uv: int = config["hysteresis_mv"] * 2000 + config["ocv_tolerance_mv"] * 400
        self.lower_ppm, self.estimate_ppm, self.upper_ppm = 0, 0, FULL_PPM

    def review(self, chemistry: "Bounds") -> "Bounds":
        """Beyond what was learned, the chemistry's curve holds."""
        if not self._cell.sag_uv:
            return chemistry
        self._look_up(self._cell.sag_uv, self._doubt_uv(), self._lift_uv())
        known_ppm = self._pack.curve_knots * KNOT_PPM
        self.lower_ppm = min(self.lower_ppm, known_ppm) - _COUNT_PPM
        self.upper_ppm = max(self.upper_ppm, KNOT_PPM) + _COUNT_PPM
        if self.estimate_ppm > known_ppm + _BEYOND_PPM:
            self.estimate_ppm = chemistry.estimate_ppm
        elif self.estimate_ppm > known_ppm:
            self.estimate_ppm = (self.estimate_ppm + known_ppm) // 2
        if self.upper_ppm > min(known_ppm + _BEYOND_PPM, _TOE_PPM):
            self.upper_ppm = max(chemistry.upper_ppm, min(self.upper_ppm, known_ppm))
        self._confine(chemistry)
        return self

    def _confine(self, chemistry: "Bounds") -> None:
        """A first curve may rest on a wrong capacity. A proven one yields only to a near cut-off."""
        if self._pack.capacity_measured or self._pack.curves > 1:
            self.lower_ppm = max(
                self.lower_ppm, chemistry.lower_ppm - (FULL_PPM - chemistry.lower_ppm) // 2, 0
            )
        else:
            self.lower_ppm = clamp(self.lower_ppm, chemistry.lower_ppm, chemistry.upper_ppm - 2 * _COUNT_PPM)
            self.upper_ppm = min(self.upper_ppm, chemistry.upper_ppm)
        self.upper_ppm = clamp(self.upper_ppm, min(self.lower_ppm + _COUNT_PPM, FULL_PPM), FULL_PPM)
        self.estimate_ppm = clamp(self.estimate_ppm, self.lower_ppm, self.upper_ppm)

    def _look_up(self, sag_uv: int, doubt_uv: int, lift_uv: int) -> None:
        self.lower_ppm = interpolate(sag_uv - doubt_uv, self._pack.sag_uv, KNOTS_PPM)
        self.estimate_ppm = interpolate(sag_uv + lift_uv * 3 // 4, self._pack.sag_uv, KNOTS_PPM)
        self.upper_ppm = interpolate(sag_uv + doubt_uv + lift_uv, self._pack.sag_uv, KNOTS_PPM)

    def _lift_uv(self) -> int:
        """The voltage may still be as high as a charge left it, and at rest it rises part of that way."""
        cell, usual_uv = self._cell, min(self._pack.curve_drop_uv, -1000)
        lift_pct = clamp((usual_uv - cell.slow_uv) * _RESTED_PCT // usual_uv, 0, _RESTED_PCT)
        return self._charged_uv // 100 * min(100, lift_pct + cell.charged_ppm * 100 // TURN_PPM)

    def _doubt_uv(self) -> int:
        """The curve's own scatter, and more for a load or a temperature that it was not made at."""
        pack, drop_uv = self._pack, self._cell.drop_uv
        doubt_uv = abs(drop_uv - pack.curve_drop_uv) * (1 if pack.drop_measured else 5) // 3
        doubt_uv += abs(self._window.t_min_dc - pack.curve_dc) * (abs(drop_uv) // 1000 + 30)
        return doubt_uv + abs(drop_uv) // 16 + 2 * pack.curve_scatter_uv + _SENSOR_UV
