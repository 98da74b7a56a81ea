"""R0 + R1 at 25 °C = the voltage's step / the step in the model's current, with R(T) taken out."""

from ..cell.parameters import UNDISPUTED_PCT, UNKNOWN_PCT
from ..charge_end.charger import at_temperature
from ..units import clamp, const
from .measurements import add, clear, no_measurements

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.model import CellModel
    from ..cell.parameters import Parameters
    from ..config import Config
    from ..sampling.window import Window
    from .measurements import Consensus

LEAST_MV_AT_1C = const(10)  # under a racing LiPo's
MOST_MV_AT_1C = const(5000)  # the most that a config may give

_KEPT = const(5)  # steps are frequent and noisy, so more are kept than of any other value
_LEAST_STEP_BP = const(400)  # under these two, a step is lost in the sensors' resolution
_LEAST_RISE_MV = const(4)
_NOISE_MV = const(2)  # of a step: one count in each of its two readings
_LONGEST_S = const(120)  # over a longer window the charge itself moves the voltage
_MODEL_PCT = const(30)  # how well one RC branch fits a real cell's step
_REBOUND_PCT = const(110)  # of empty_mv: from under this, a cell rebounds by far more than its IR drop
_MARGIN_PCT = const(125)  # the uncertainty covers the gap between two steps that disagree, and a bit more
_MOST_PCT = const(200)  # the largest uncertainty: the resistance may be three times as high

# R(T) is only the chemistry's, so steps at another temperature must not outvote a new one (field case 33).
_STALE_DC = const(150)
_STALE_S = const(1800)  # with no thermistor, the temperature may have changed by then
_UNKNOWN_S = const(3600)  # and by then so much that the resistance may be three times as high


class ResistanceLearner:
    SAVED = ["kept", "_before_bp", "_age_s", "_measured_dc", "_lacked_current"]

    def __init__(
        self,
        config: "Config",
        parameters: "Parameters",
        window: "Window",
        cell: "CellModel",
        consensus: "Consensus",
    ) -> None:
        self._parameters, self._window, self._cell, self._consensus = parameters, window, cell, consensus
        self._float_mv: int = config["brim_mv"][0]
        self._rebound_mv: int = config["empty_mv"] * _REBOUND_PCT // 100
        self._gasses: bool = config["charge_loss_pct"] > 0
        self.kept = no_measurements(_KEPT)
        self._before_bp = self._age_s = self._measured_dc = 0
        self._lacked_current = False  # in the last window; a reading's return is not a current step

    def update(self, may_measure: bool) -> None:
        may_measure = may_measure and self._is_clear_step(self._cell) and self._is_resistive(self._cell)
        may_measure = may_measure and not (self._lacked_current or self._window.lacks_current())
        self._before_bp, self._lacked_current = self._cell.rate_bp, self._window.lacks_current()
        self._age(self._window)
        if may_measure:
            self._age_s, self._measured_dc = 0, self._window.t_min_dc
            self._measure(self._mv_at_1c(abs(self._cell.rise_mv)))

    def _age(self, window: "Window") -> None:
        self._age_s = min(self._age_s + window.dt_s, _UNKNOWN_S)
        has_drifted = window.has_temperature and abs(window.t_min_dc - self._measured_dc) > _STALE_DC
        if has_drifted or (self._age_s >= _STALE_S and not window.has_temperature):
            clear(self.kept)
        if self._age_s == _UNKNOWN_S and not window.has_temperature:
            self._parameters.resistance_uncertainty_pct = _MOST_PCT
        elif has_drifted:
            self._parameters.resistance_uncertainty_pct = max(
                self._parameters.resistance_uncertainty_pct, UNKNOWN_PCT
            )

    def _is_clear_step(self, cell: "CellModel") -> bool:
        """A step of less than half the current is lost in the drift that the current causes."""
        if abs(cell.rate_bp - self._before_bp) * 2 < max(abs(cell.rate_bp), abs(self._before_bp)):
            return False
        rise_mv = cell.rise_mv if cell.step_bp > 0 else -cell.rise_mv
        return (
            abs(cell.step_bp) >= _LEAST_STEP_BP
            and rise_mv >= _LEAST_RISE_MV
            and self._window.dt_s <= _LONGEST_S
        )

    def _is_resistive(self, cell: "CellModel") -> bool:
        """Whether only the resistance answers this step, and not gassing or a steep end of the curve."""
        if self._gasses and max(cell.rate_bp, self._before_bp) > 0:
            return False
        if cell.rise_mv > 0 and self._window.v_min_mv - cell.rise_mv < self._rebound_mv:
            return False
        # The voltage on the side with less current. Over the float voltage, LFP is on its steep rise to full.
        calmer_mv = self._window.v_min_mv - (0 if abs(cell.rate_bp) < abs(self._before_bp) else cell.rise_mv)
        return calmer_mv < self._float_mv

    def _mv_at_1c(self, rise_mv: int) -> int:
        mv_at_1c = rise_mv * 10_000 // abs(self._cell.step_bp)
        return mv_at_1c * 1000 // at_temperature(1000, self._window.t_min_dc)

    def _measure(self, mv_at_1c: int) -> None:
        """The error is a share of the value held. Were it of each step's own, low ones would weigh most."""
        mv_at_1c = clamp(mv_at_1c, LEAST_MV_AT_1C, MOST_MV_AT_1C)
        error_mv = self._parameters.resistance_mv_at_1c * _MODEL_PCT // 100 + self._mv_at_1c(_NOISE_MV)
        add(self.kept, mv_at_1c - error_mv, mv_at_1c, mv_at_1c + error_mv)
        self._adopt(self._parameters, self._consensus.find(self.kept), mv_at_1c)

    def _adopt(self, parameters: "Parameters", mv_at_1c: int, rival_mv: int) -> None:
        """The uncertainty reaches to the rival, which may yet be right.

        That is the newest step, or the old value if that step alone has replaced it.
        """
        if self._consensus.votes == 1 and parameters.resistance_measured:
            rival_mv = parameters.resistance_mv_at_1c if self._consensus.has_newest else rival_mv
        parameters.resistance_uncertainty_pct = clamp(
            abs(rival_mv - mv_at_1c) * _MARGIN_PCT // mv_at_1c, UNDISPUTED_PCT, _MOST_PCT
        )
        parameters.resistance_mv_at_1c, parameters.resistance_measured = mv_at_1c, True
