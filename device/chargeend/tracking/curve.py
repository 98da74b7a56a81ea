"""The witness of the voltage by the pack's own discharge curve."""

from ..load import TURN_PPM
from ..pack import KNOT_PPM, KNOTS_PPM
from ..units import FULL_PPM, clamp, const, interpolate

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from ..load import Load
    from ..pack import Pack
    from ..readings import Window
    from ..units import Bounds

_BEYOND_PPM = const(140_000)  # how far past its last knot the curve still bounds
_TOE_PPM = const(850_000)  # from here on the resistance climbs, so a high voltage proves little
_RESTED_PCT = const(40)  # of the way from a discharge's voltage to a charge's: a little under half
_SENSOR_UV = const(3000)  # a sensor repeats itself far better than it is calibrated
_COUNT_PPM = const(15_000)  # how well the counts that made the curve were known


class CurveWitness:
    def __init__(self, config: "Config", pack: "Pack", window: "Window", load: "Load") -> None:
        self._pack, self._window, self._load = pack, window, load
        self._charged_uv: int = config["hysteresis_mv"] * 2000 + config["ocv_tolerance_mv"] * 400
        self.least_ppm, self.likely_ppm, self.most_ppm = 0, 0, FULL_PPM

    def review(self, chemistry: "Bounds") -> "Bounds":
        """Beyond what was learned, the chemistry's curve holds."""
        if not self._load.sag_uv:
            return chemistry
        self._look_up(self._load.sag_uv, self._doubt_uv(), self._lift_uv())
        known_ppm = self._pack.curve_knots * KNOT_PPM
        self.least_ppm = min(self.least_ppm, known_ppm) - _COUNT_PPM
        self.most_ppm = max(self.most_ppm, KNOT_PPM) + _COUNT_PPM
        if self.likely_ppm > known_ppm + _BEYOND_PPM:
            self.likely_ppm = chemistry.likely_ppm
        elif self.likely_ppm > known_ppm:
            self.likely_ppm = (self.likely_ppm + known_ppm) // 2
        if self.most_ppm > min(known_ppm + _BEYOND_PPM, _TOE_PPM):
            self.most_ppm = max(chemistry.most_ppm, min(self.most_ppm, known_ppm))
        self._confine(chemistry)
        return self

    def _confine(self, chemistry: "Bounds") -> None:
        """A first curve may rest on a wrong capacity. A proven one yields only to a near cut-off."""
        if self._pack.capacity_measured or self._pack.curves > 1:
            self.least_ppm = max(
                self.least_ppm, chemistry.least_ppm - (FULL_PPM - chemistry.least_ppm) // 2, 0
            )
        else:
            self.least_ppm = clamp(self.least_ppm, chemistry.least_ppm, chemistry.most_ppm - 2 * _COUNT_PPM)
            self.most_ppm = min(self.most_ppm, chemistry.most_ppm)
        self.most_ppm = clamp(self.most_ppm, min(self.least_ppm + _COUNT_PPM, FULL_PPM), FULL_PPM)
        self.likely_ppm = clamp(self.likely_ppm, self.least_ppm, self.most_ppm)

    def _look_up(self, sag_uv: int, doubt_uv: int, lift_uv: int) -> None:
        self.least_ppm = interpolate(sag_uv - doubt_uv, self._pack.sag_uv, KNOTS_PPM)
        self.likely_ppm = interpolate(sag_uv + lift_uv * 3 // 4, self._pack.sag_uv, KNOTS_PPM)
        self.most_ppm = interpolate(sag_uv + doubt_uv + lift_uv, self._pack.sag_uv, KNOTS_PPM)

    def _lift_uv(self) -> int:
        """The voltage may still be as high as a charge left it, and at rest it rises part of that way."""
        load, usual_uv = self._load, min(self._pack.curve_drop_uv, -1000)
        lift_pct = clamp((usual_uv - load.slow_uv) * _RESTED_PCT // usual_uv, 0, _RESTED_PCT)
        return self._charged_uv // 100 * min(100, lift_pct + load.charged_ppm * 100 // TURN_PPM)

    def _doubt_uv(self) -> int:
        """The curve's own scatter, and more for a load or a temperature that it was not made at."""
        pack, drop_uv = self._pack, self._load.drop_uv
        doubt_uv = abs(drop_uv - pack.curve_drop_uv) * (1 if pack.drop_measured else 5) // 3
        doubt_uv += abs(self._window.t_min_dc - pack.curve_dc) * (abs(drop_uv) // 1000 + 30)
        return doubt_uv + abs(drop_uv) // 16 + 2 * pack.curve_scatter_uv + _SENSOR_UV
