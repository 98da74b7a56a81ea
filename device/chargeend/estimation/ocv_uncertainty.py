"""How far the cell model may be from a real cell: in voltage, and in depth."""

from ..cell.parameters import UNDISPUTED_PCT
from ..units import clamp, const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.model import CellModel
    from ..cell.parameters import Parameters
    from ..config import Config
    from ..sampling.window import Window

# The part of the overpotential that the RC branch has not yet followed is uncertain by:
_SURGE_MEASURED_PCT = const(25)  # one RC branch only approximates a step
_SURGE_UNMEASURED_PCT = const(400)  # a cold cell's resistance may be several times the preset's
_UNKNOWN_BP = const(5000)  # a current that is missing may be C/2, or as high as the recent load

# Against the pack's own curve, at the load and temperature that it was measured at:
_SENSOR_UV = const(3000)  # a sensor repeats itself far better than it is calibrated
_REPEATED_PCT = const(6)  # of the overpotential; more while the resistance is in dispute
_RESIDUAL_FACTOR = const(2)  # the residual is a mean miss, and most misses are within twice that
# and for each tenth of a degree away from that:
_OCV_UV_PER_DC = const(30)  # the OCV's own temperature coefficient, 0.3 mV/°C
_OVERPOTENTIAL_DIVISOR = const(1000)  # the error of R(T), 1 %/°C

_ABOVE_FROM_PPM = const(300_000)  # ocv_above_mv sets in from this depth, over as much again

# In the cold the voltage lies lower than the model's, even at a light load and for hours after it. Without
# these, a real LFP cell at −15 °C shows empty with a third left, and its capacity follows the weather.
_HYSTERESIS_AGAIN_DC = const(100)  # the hysteresis grows by its own size for each such step
_COLD_LAG_PPM_AT_10_C = const(12_000)  # further diffusion lag, times (degrees under 20 °C / 10)²
# Without this, a cell of high resistance that 2 C empties early is taken to be worn out.
_DEPLETION_PPM_AT_1_V = const(500_000)  # further lag, times (overpotential / 1 V)²
_MOST_DEPLETION_MV = const(1000)  # keeps that within 31 bits


class OcvUncertainty:
    def __init__(
        self, config: "Config", parameters: "Parameters", window: "Window", cell: "CellModel"
    ) -> None:
        self._parameters, self._window, self._cell = parameters, window, cell
        self.tolerance_uv: int = config["ocv_tolerance_mv"] * 1000  # either way, of the preset's curve
        self._above_mv: int = config["ocv_above_mv"]
        self._cold_uv_per_dc: int = config["hysteresis_mv"] * 1000 // _HYSTERESIS_AGAIN_DC

    def load_uv(self) -> int:
        """Either way, against the preset's curve: the overpotential's uncertainty."""
        cell = self._cell
        surge_bp = abs(cell.effective_bp - cell.rc_bp)
        surge_bp *= _SURGE_MEASURED_PCT if self._parameters.resistance_measured else _SURGE_UNMEASURED_PCT
        rate_bp = max(abs(cell.effective_bp), cell.unrelaxed_bp) * self._parameters.resistance_uncertainty_pct
        return cell.overpotential_uv((rate_bp + surge_bp) // 100 + self._unknown_bp())

    def own_uv(self) -> int:
        """Either way, against the pack's own curve: its residual, and more under other conditions."""
        curve, load_uv = self._parameters.curve, -self._cell.overpotential_uv(self._cell.effective_bp)
        total_uv = abs(load_uv) // _OVERPOTENTIAL_DIVISOR + _OCV_UV_PER_DC
        total_uv *= abs(self._cell.temperature_dc() - curve.usual_dc)
        total_uv += self._unusual_uv(load_uv, self._parameters.resistance_uncertainty_pct)
        return (
            total_uv
            + _RESIDUAL_FACTOR * curve.residual_uv
            + _SENSOR_UV
            + self._cell.overpotential_uv(self._unknown_bp())
        )

    def above_preset_uv(self, depth_ppm: int) -> int:
        """How much further over the preset's curve a cell may lie, as LCO does over NMC's."""
        return self._above_mv * clamp((depth_ppm - _ABOVE_FROM_PPM) // (_ABOVE_FROM_PPM // 1000), 0, 1000)

    def cold_uv(self, curve_dc: int) -> int:
        """How much further the cold may hold it under a curve that was measured at curve_dc."""
        return clamp(curve_dc - self._cell.temperature_dc(), 0, self._cell.cold_dc()) * self._cold_uv_per_dc

    def further_lag_ppm(self) -> int:
        """Lag that the model may lack: in the cold, and as a heavy load depletes the electrolyte."""
        cold_c = self._cell.cold_dc() // 10
        load_mv = min(self._cell.overpotential_uv(self._cell.unrelaxed_bp) // 1000, _MOST_DEPLETION_MV)
        depletion_ppm = load_mv * load_mv // 1000 * _DEPLETION_PPM_AT_1_V // 1000
        return cold_c * cold_c * _COLD_LAG_PPM_AT_10_C // 100 + depletion_ppm

    def _unusual_uv(self, load_uv: int, resistance_pct: int) -> int:
        """An error in R cancels at the curve's own load, so it counts only for the difference from that."""
        unusual_uv = abs(load_uv - self._parameters.curve.usual_uv) // 100 * resistance_pct
        return unusual_uv + abs(load_uv) // 100 * max(_REPEATED_PCT, resistance_pct - UNDISPUTED_PCT)

    def _unknown_bp(self) -> int:
        return max(_UNKNOWN_BP, self._cell.peak_bp) if self._window.lacks_current() else 0
