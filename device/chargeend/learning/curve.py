"""The pack's own OCV curve: the paper's backward count, run forward from full.

A discharge is first recorded. Only when it is over, and has updated the capacity, are its depths known.
Without the pack's own curve, LCO and sodium-ion cells miss the targets of the hard logs.
"""

from ..cell.model import MILD_DC
from ..cell.ocv_curve import EMPTY_KNOT, KNOTS_PPM, UNMEASURED_PERMILLE
from ..units import clamp, const
from .discharge_record import DischargeRecord
from .measurements import OPEN, add, clear, no_measurements

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.model import CellModel
    from ..cell.ocv_curve import OcvCurve
    from ..cell.parameters import Parameters
    from ..config import Config
    from ..sampling.window import Window
    from .measurements import Consensus

_KEPT = const(2)  # for each knot; every further one would cost 81 words of heap

# A measurement's uncertainty: the sensor's, and shares of the overpotential and of the knot's fall.
_SENSOR_UV = const(6000)
_OVERPOTENTIAL_DIVISOR = const(3)
_FALL_DIVISOR = const(4)  # knots are 4 % apart, so this is an error of 1 % in the depth

_COLDER_DC = const(150)  # a discharge this much colder than another shows the cold, and not the OCV
_SPOILED_UV = const(20_000)  # a curve that may be this far off is no better than the preset's
_AGEING_DISCHARGES = const(4)  # the warm resistance falls at once, and rises over about this many

_FIRST_RESIDUAL_UV = const(8000)  # about what a second discharge misses the first by
_FIRST_HYSTERESIS_PCT = const(40)  # one discharge does not show how the hysteresis varies
_RESIDUAL_KNOTS = const(16)  # the residual is a running mean over about this many
_OUTLIER_FACTOR = const(4)  # and no one knot counts for more than this many times that
_RESOLUTION_UV = const(1000)  # added to it, so that a residual of 0 can grow again


class CurveLearner:
    SAVED = ["kept", "record"]

    def __init__(
        self,
        config: "Config",
        parameters: "Parameters",
        window: "Window",
        cell: "CellModel",
        consensus: "Consensus",
    ) -> None:
        self._parameters, self._curve, self._cell, self._consensus = (
            parameters,
            parameters.curve,
            cell,
            consensus,
        )
        self._hysteresis_uv: int = config["hysteresis_mv"] * 1000
        self.kept = [no_measurements(_KEPT) for _ in range(EMPTY_KNOT)]
        self.record = DischargeRecord(parameters, window, cell)

    def settle(self) -> bool:
        """Measure each knot that the discharge passed. Returns whether it was fit for that."""
        is_cold = self._curve.known_knots and self.record.temperature_dc < self._curve.usual_dc - _COLDER_DC
        is_fit = self.record.has_points() and not is_cold
        if is_fit:
            self._measure_knots(self.record.end_ppm())
        self.record.clear()
        return is_fit

    def correct_resistance(self, excess_pct: int) -> None:
        """The resistance is measured at last, and is this much over the one that was assumed.

        An earlier discharge may have been warmer or colder, so its curve is dropped, and not shifted.
        """
        if self._curve.usual_uv // 100 > _SPOILED_UV // (abs(excess_pct) or 1):
            self.forget()
        self.record.correct_resistance(excess_pct)

    def outdate_cold(self) -> None:
        """Under load. A curve from a far colder day does not serve this one (field case 32)."""
        temperature_dc = min(self._cell.temperature_dc(), MILD_DC)
        if self._curve.known_knots and self._curve.usual_dc < temperature_dc - _COLDER_DC:
            self.forget()

    def forget(self) -> None:
        self._curve.forget()
        for kept in self.kept:
            clear(kept)

    def _measure_knots(self, end_ppm: int) -> None:
        knot = 1
        while knot < EMPTY_KNOT and KNOTS_PPM[knot] <= end_ppm:
            self._measure(knot, self.record.ocv_uv(KNOTS_PPM[knot], end_ppm))
            knot += 1
        self._note_conditions(self._curve, self.record)
        self._note_discharge(self._parameters, knot - 1)

    def _measure(self, knot: int, ocv_uv: int) -> None:
        error_uv = self._steepness_uv(self._curve, knot, ocv_uv)
        error_uv += _SENSOR_UV + abs(self.record.load_uv) // _OVERPOTENTIAL_DIVISOR
        add(self.kept[knot], ocv_uv - error_uv, ocv_uv, ocv_uv + error_uv)
        self._curve.ocv_uv[knot] = self._consensus.find(self.kept[knot])

    def _steepness_uv(self, curve: "OcvCurve", knot: int, ocv_uv: int) -> int:
        """The OCV's error for 1 % of error in the depth. The rest of a miss goes into the residual."""
        steep_uv = max(0, curve.ocv_uv[knot - 1] - ocv_uv) // _FALL_DIVISOR if knot > 1 else 0
        if knot <= curve.known_knots:
            ocv_uv -= curve.ocv_uv[knot]
            self._note_residual(curve, abs(ocv_uv) - steep_uv)
        return steep_uv

    def _note_residual(self, curve: "OcvCurve", miss_uv: int) -> None:
        miss_uv = clamp(miss_uv, 0, _OUTLIER_FACTOR * (curve.residual_uv + _RESOLUTION_UV))
        curve.residual_uv += (miss_uv - curve.residual_uv) // _RESIDUAL_KNOTS

    def _note_conditions(self, curve: "OcvCurve", record: DischargeRecord) -> None:
        if curve.known_knots:
            curve.usual_uv = (curve.usual_uv + record.load_uv) // 2
            curve.usual_dc = (curve.usual_dc + record.temperature_dc) // 2
        else:
            curve.usual_uv, curve.usual_dc = record.load_uv, record.temperature_dc
            curve.residual_uv = _FIRST_RESIDUAL_UV + self._hysteresis_uv * _FIRST_HYSTERESIS_PCT // 100
        curve.residual_uv = max(curve.residual_uv, record.disputed_uv)
        warm_mv = min(curve.warm_mv_at_1c or record.resistance_mv_at_1c, record.resistance_mv_at_1c)
        curve.warm_mv_at_1c = warm_mv + (record.resistance_mv_at_1c - warm_mv) // _AGEING_DISCHARGES

    def _note_discharge(self, parameters: "Parameters", knots: int) -> None:
        curve = self._curve
        curve.known_knots, curve.is_stale = max(curve.known_knots, knots), True
        curve.scale_permille = (
            parameters.capacity_uncertainty_permille if parameters.capacity_measured else UNMEASURED_PERMILLE
        )
        parameters.discharges = min(parameters.discharges + 1, OPEN)
