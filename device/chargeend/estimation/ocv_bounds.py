"""The source of bounds outside a charge: the lowest cell's OCV, looked up in the curve.

It says two things. `depth` is where the cell is on its curve. `remaining` is the stretch of the curve from
there to the cut-off. An error in the model's voltage moves both ends of that stretch, so `remaining` closes
to zero at the cut-off however wrong the model is: the paper's idea, mirrored.
"""

from ..bounds import Bounds
from ..cell.model import MILD_DC
from ..cell.ocv_curve import KNOTS_PPM
from ..units import FULL_PPM, clamp, const
from .ocv_uncertainty import OcvUncertainty

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.model import CellModel
    from ..cell.parameters import Parameters
    from ..config import Config
    from ..sampling.window import Window

# How well these are known:
_KNOT_PPM = const(15_000)  # the depth of a point on the curve
_KNEE_PPM = const(20_000)  # where the curve turns down
_LAG_PCT = const(60)  # the diffusion lag
_SHAPE_DIVISOR = const(16)  # the curve's length from here to the cut-off

_FURTHER_LAG_FACTOR = const(2)  # lag that the model lacks adds at most this many times what remains
# The curve includes its reference load's lag, so a lighter load has a negative lag. Near full the curve's
# lag had not yet built up, so a negative lag is limited to this share of the depth.
_BUILD_UP_DIVISOR = const(4)
_SPREAD_FACTOR = const(2)  # cells differ by up to this many times their distance from the voltage at full


class OcvBounds:
    def __init__(
        self, config: "Config", parameters: "Parameters", window: "Window", cell: "CellModel"
    ) -> None:
        self._curve, self._window, self._cell = parameters.curve, window, cell
        self._uncertainty = OcvUncertainty(config, parameters, window, cell)
        self._empty_mv: int = config["empty_mv"] + config["tolerance_mv"]
        self._sensor_uv: int = config["tolerance_mv"] * 1000
        self.depth, self.remaining = Bounds(), Bounds()

    def update(self) -> None:
        """The curve gives the depth of the particles' surface, which the diffusion lag is then taken off."""
        depth, uncertainty = self.depth, self._uncertainty
        depth.estimate_ppm = self._curve.depth_ppm(self._cell.discharge_ocv_uv())
        self.remaining.close(max(0, self._cell.cut_off_ppm(0) - depth.estimate_ppm))
        preset_uv = uncertainty.cold_uv(MILD_DC) + uncertainty.tolerance_uv + uncertainty.load_uv()
        # The true OCV may be higher than the model's, which bounds the depth from below, or lower.
        depth.lower_ppm = self._look_up(
            uncertainty.cold_uv(self._curve.usual_dc) + uncertainty.own_uv(), preset_uv
        )
        self._look_up_upper(depth, self._cell.hysteresis_uv())
        self._take_off_lag(depth, self._cell.lag_ppm(-self._cell.diffusion_bp))
        self._allow_for_shape(self.remaining)

    def finds_cut_off(self) -> bool:
        return self._window.v_min_mv <= self._empty_mv and not self._cell.is_surging()

    def _look_up_upper(self, depth: Bounds, hysteresis_uv: int) -> None:
        preset_uv = self._over_preset_uv(depth.estimate_ppm, hysteresis_uv) + self._uncertainty.load_uv()
        depth.upper_ppm = self._look_up(-hysteresis_uv - self._uncertainty.own_uv(), -preset_uv)

    def _over_preset_uv(self, depth_ppm: int, hysteresis_uv: int) -> int:
        """The curves of all cells meet at full, so near it the preset's is known better (field case 48)."""
        over_uv = (
            hysteresis_uv + self._uncertainty.tolerance_uv + self._uncertainty.above_preset_uv(depth_ppm)
        )
        under_full_uv = max(0, self._curve.ocv_uv[0] - self._cell.ocv_uv())
        return min(over_uv, self._sensor_uv + _SPREAD_FACTOR * under_full_uv)

    def _look_up(self, error_uv: int, preset_error_uv: int) -> int:
        """The surface's depth if the OCV is off by error_uv; beyond the pack's own knots, by the other.

        `remaining` is widened to allow for the same error.
        """
        surface_ppm = self._curve.depth_ppm(self._cell.ocv_uv() + error_uv)
        if surface_ppm >= KNOTS_PPM[self._curve.known_knots]:
            error_uv = preset_error_uv
            surface_ppm = self._curve.depth_ppm(self._cell.ocv_uv() + error_uv)
            surface_ppm = max(surface_ppm, KNOTS_PPM[self._curve.known_knots])
        self._bound_remaining(surface_ppm, error_uv)
        return surface_ppm

    def _bound_remaining(self, surface_ppm: int, error_uv: int) -> None:
        """The error may last until the cut-off, and move both ends of the stretch. Or it may fade on the way.

        What fades is at most the fall that the voltage has yet to make, or half of that toward empty.
        """
        self.remaining.include(max(0, self._cell.cut_off_ppm(error_uv) - surface_ppm))
        fall_uv = max(0, self._cell.ocv_uv() - self._cell.cut_off_uv())
        surface_ppm = self._curve.depth_ppm(self._cell.ocv_uv() + clamp(error_uv, -fall_uv // 2, fall_uv))
        self.remaining.include(max(0, self._cell.cut_off_ppm(0) - surface_ppm))

    def _take_off_lag(self, depth: Bounds, lag_ppm: int) -> None:
        """The curve's own uncertainty ends where it is pinned, at 100 %."""
        lag_ppm = max(lag_ppm, -depth.estimate_ppm // _BUILD_UP_DIVISOR)
        margin_ppm = abs(lag_ppm) * _LAG_PCT // 100 + min(_KNOT_PPM, abs(FULL_PPM - depth.estimate_ppm) // 2)
        depth.lower_ppm = max(0, depth.lower_ppm - lag_ppm - margin_ppm - self._uncertainty.further_lag_ppm())
        margin_ppm += min(_KNEE_PPM, self.remaining.estimate_ppm, depth.estimate_ppm)
        depth.upper_ppm = max(0, depth.upper_ppm - lag_ppm + margin_ppm)
        depth.estimate_ppm = clamp(depth.estimate_ppm - lag_ppm, depth.lower_ppm, depth.upper_ppm)

    def _allow_for_shape(self, remaining: Bounds) -> None:
        """Every margin above the estimate is a share of it, so that it too closes at the cut-off."""
        margin_ppm = remaining.estimate_ppm // _SHAPE_DIVISOR + min(remaining.estimate_ppm // 2, _KNOT_PPM)
        remaining.lower_ppm = max(0, remaining.lower_ppm - margin_ppm - _KNEE_PPM)
        remaining.upper_ppm += margin_ppm + min(
            self._uncertainty.further_lag_ppm(), _FURTHER_LAG_FACTOR * remaining.upper_ppm
        )
