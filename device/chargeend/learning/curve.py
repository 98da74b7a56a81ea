"""The pack's own OCV curve: the paper's backward count, run forward from full.

A discharge is first recorded. Only when it is over, and has updated the capacity, are its depths known.
"""

from ..cell.ocv_curve import EMPTY_KNOT, KNOTS_PPM
from ..units import clamp, const, interpolate, low_pass, scale
from .measurements import OPEN, add, clear, no_measurements

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.model import CellModel
    from ..cell.ocv_curve import OcvCurve
    from ..cell.parameters import Parameters
    from ..config import Config
    from ..sampling.window import Window
    from .measurements import Consensus

_KEPT = const(2)  # for each knot
_POINTS = const(40)
_POINT_PPM = const(40_000)  # a point is recorded after this much charge, or this fall in the OCV
_POINT_UV = const(80_000)
_USABLE_PERMILLE = const(700)
_SMOOTHING_S = const(20)
_DEEPEST_PPM = const(3_500_000)  # of a capacity that is three times its rating

# A measurement's uncertainty: the sensor's, and shares of the overpotential and of the knot's fall.
_SENSOR_UV = const(6000)
_OVERPOTENTIAL_DIVISOR = const(3)
_FALL_DIVISOR = const(4)
_COLDER_DC = const(150)  # a discharge this much colder than the curve's shows the cold, and not the OCV

_FIRST_RESIDUAL_UV = const(8000)
_FIRST_HYSTERESIS_PCT = const(40)  # one discharge does not show how the hysteresis varies
_RESIDUAL_KNOTS = const(16)  # the residual is a running mean over about this many
_OUTLIER_FACTOR = const(4)  # and no one knot counts for more than this many times that
_UNMEASURED_PERMILLE = const(300)


class CurveLearner:
    SAVED = ["kept", "_surface_ppm", "_ocv_uv", "_last", "_drawn_ppm", "_load_bp", "_usual_uv", "_usual_dc"]

    def __init__(
        self,
        config: "Config",
        parameters: "Parameters",
        window: "Window",
        cell: "CellModel",
        consensus: "Consensus",
    ) -> None:
        self._parameters, self._window, self._cell, self._consensus = parameters, window, cell, consensus
        self._first_residual_uv: int = (
            _FIRST_RESIDUAL_UV + config["hysteresis_mv"] * 10 * _FIRST_HYSTERESIS_PCT
        )
        self.kept = [no_measurements(_KEPT) for _ in range(EMPTY_KNOT)]
        self._surface_ppm, self._ocv_uv = [OPEN] * _POINTS, [0] * _POINTS
        self._last = (
            -1
        )  # the newest point, which follows the discharge until it is far enough from the one before
        self._drawn_ppm = self._load_bp = 0  # at that point
        self._usual_uv = self._usual_dc = 0  # the discharge's mean overpotential and temperature

    def observe(self, drawn_ppm: int) -> None:
        """Under load, with a good count from full. Only a depth that is reached for the first time counts."""
        if drawn_ppm < _POINT_PPM if self._last < 0 else self._drawn_ppm < drawn_ppm < _DEEPEST_PPM:
            self._note_conditions(
                max(0, self._drawn_ppm) // 1000, max(1, (drawn_ppm - self._drawn_ppm) // 1000)
            )
            self._drawn_ppm, self._load_bp = drawn_ppm, -self._cell.diffusion_bp
            self._record(drawn_ppm + self._cell.lag_ppm(self._load_bp), self._cell.ocv_uv())

    def restate(self, permille: int) -> None:
        """Against a capacity that was far too low, the record has used up its points."""
        if permille < _USABLE_PERMILLE:
            self.discard()
        self._drawn_ppm = min(scale(self._drawn_ppm, permille, 1000), _DEEPEST_PPM)
        for point in range(self._last + 1):
            self._surface_ppm[point] = min(scale(self._surface_ppm[point], permille, 1000), _DEEPEST_PPM)

    def forget(self) -> None:
        self._parameters.curve.forget()
        for kept in self.kept:
            clear(kept)

    def settle(self) -> None:
        """Measure each knot that the discharge passed, with its depths stretched to what is now known."""
        curve = self._parameters.curve
        if self._last > 1 and not (curve.known_knots and self._usual_dc < curve.usual_dc - _COLDER_DC):
            self._measure_knots(self._drawn_ppm + self._cell.lag_ppm(self._load_bp))
        self.discard()

    def _measure_knots(self, end_ppm: int) -> None:
        knot = 1
        while knot < EMPTY_KNOT and KNOTS_PPM[knot] <= end_ppm:
            self._measure(knot, self._recorded_uv(knot, end_ppm))
            knot += 1
        self._note_discharge(self._parameters.curve, knot - 1)

    def discard(self) -> None:
        while self._last >= 0:
            self._surface_ppm[self._last] = OPEN
            self._last -= 1
        self._drawn_ppm = 0

    def _note_conditions(self, before: int, added: int) -> None:
        load_uv = -self._cell.overpotential_uv(self._cell.effective_bp)
        self._usual_uv += scale(load_uv - self._usual_uv, added, before + added)
        self._usual_dc += scale(self._cell.temperature_dc() - self._usual_dc, added, before + added)

    def _record(self, surface_ppm: int, ocv_uv: int) -> None:
        """Both coordinates pass the same filter, so that it does not shift the curve."""
        last = self._last
        if last >= 0:
            surface_ppm = low_pass(self._surface_ppm[last], surface_ppm, self._window.dt_s, _SMOOTHING_S)
            surface_ppm = max(surface_ppm, self._surface_ppm[last])
            ocv_uv = low_pass(self._ocv_uv[last], ocv_uv, self._window.dt_s, _SMOOTHING_S)
        if last < 1 or (last < _POINTS - 1 and self._is_apart(last)):
            self._last += 1
        self._surface_ppm[self._last], self._ocv_uv[self._last] = surface_ppm, ocv_uv

    def _is_apart(self, last: int) -> bool:
        moved_ppm = self._surface_ppm[last] - self._surface_ppm[last - 1]
        has_fallen = self._ocv_uv[last - 1] - self._ocv_uv[last] > _POINT_UV
        return moved_ppm > (_POINT_PPM // 4 if has_fallen else _POINT_PPM)

    def _recorded_uv(self, knot: int, end_ppm: int) -> int:
        at_ppm = scale(self._surface_ppm[self._last], KNOTS_PPM[knot] // 1000, end_ppm // 1000)
        return interpolate(at_ppm, self._surface_ppm, self._ocv_uv)

    def _measure(self, knot: int, ocv_uv: int) -> None:
        error_uv = self._steepness_uv(self._parameters.curve, knot, ocv_uv)
        error_uv += _SENSOR_UV + abs(self._usual_uv) // _OVERPOTENTIAL_DIVISOR
        add(self.kept[knot], ocv_uv - error_uv, ocv_uv, ocv_uv + error_uv)
        self._parameters.curve.ocv_uv[knot] = self._consensus.find(self.kept[knot])

    def _steepness_uv(self, curve: "OcvCurve", knot: int, ocv_uv: int) -> int:
        """What an error of a point in the count makes of the OCV here. The rest of a miss is the residual."""
        steep_uv = max(0, curve.ocv_uv[knot - 1] - ocv_uv) // _FALL_DIVISOR if knot > 1 else 0
        if knot <= curve.known_knots:
            ocv_uv -= curve.ocv_uv[knot]
            self._note_residual(curve, abs(ocv_uv) - steep_uv)
        return steep_uv

    def _note_residual(self, curve: "OcvCurve", miss_uv: int) -> None:
        miss_uv = clamp(miss_uv, 0, _OUTLIER_FACTOR * (curve.residual_uv + 1000))
        curve.residual_uv += (miss_uv - curve.residual_uv) // _RESIDUAL_KNOTS

    def _note_discharge(self, curve: "OcvCurve", knots: int) -> None:
        parameters = self._parameters
        if curve.known_knots:
            curve.usual_uv = (curve.usual_uv + self._usual_uv) // 2
            curve.usual_dc = (curve.usual_dc + self._usual_dc) // 2
        else:
            curve.residual_uv = self._first_residual_uv
            curve.usual_uv, curve.usual_dc = self._usual_uv, self._usual_dc
        curve.known_knots, curve.is_stale = max(curve.known_knots, knots), True
        curve.scale_permille = (
            parameters.capacity_uncertainty_permille if parameters.capacity_measured else _UNMEASURED_PERMILLE
        )
        parameters.discharges = min(parameters.discharges + 1, OPEN)
