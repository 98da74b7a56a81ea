"""From how charges end: the charger's set point and tail, and whether the cells are in balance."""

from ..charge_end.charger import is_full_voltage
from ..guesses import typed
from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.parameters import Parameters
    from ..charge_end.phase import ChargePhase
    from ..charge_end.table import ChargeTable
    from ..config import Config
    from ..sampling.window import Window

_SHORTEST_PPM = const(30_000)  # a top-up is no charge
_UNTYPED_PCT = const(97)  # with nothing typed, a set point may be this low against the usual: 4.1 V is one


class ChargerLearner:
    def __init__(self, config: "Config", pack: "Parameters", window: "Window", phase: "ChargePhase") -> None:
        self._pack, self._window, self._phase = pack, window, phase
        self._learning: bool = config["learning"]
        self._imbalance_mv: int = config["imbalance_mv"]
        self._typed_mv: int = config["full_mv"] if typed(config, "full_mv") else 0
        float_mv, self._knee_mv = config["brim_mv"]
        self._lowest_mv: int = min(config["full_mv"] * _UNTYPED_PCT // 100, self._knee_mv)
        # Under this, a voltage that stands still may be LFP's plateau at sunset.
        self._high_mv: int = float_mv if float_mv < config["full_mv"] else 0
        # A typed tail that is reached is full. One that is not typed may go down to a fifth.
        self._least_ma: int = config["tail_ma"] if typed(config, "tail_ma") else config["tail_ma"] // 5 or 1
        self.restart()

    def restart(self) -> None:
        self._charged_ppm = self._peak_ma = 0
        self._drawn_ppm = _SHORTEST_PPM  # since the last ending

    def review(self, charger: "ChargeTable", full: bool) -> None:
        phase, window = self._phase, self._window
        if phase.current_ma and window.v_max_mv >= (phase.cv_mv if phase.taper_ma() else charger.full_mv):
            self._pack.imbalanced = window.v_max_mv - window.v_min_mv > self._imbalance_mv
        ended = phase.ended_ma() and self._has_ended(phase, charger)
        if (
            ended
            and not self._pack.imbalanced
            and (not full or is_full_voltage(phase.cv_mv, charger.full_mv))
        ):
            if self._drawn_ppm >= _SHORTEST_PPM:  # else the same charge went on, as after a cloud
                self._weigh_ending(charger)
            charger.ended_mv, charger.ended_ma, self._drawn_ppm = phase.cv_mv, phase.ended_ma(), 0
        if ended or not window.mode:
            self._charged_ppm = self._peak_ma = 0
        if phase.current_ma > self._peak_ma:
            self._peak_ma = phase.current_ma
        if window.counted_ppm < 0 and self._drawn_ppm < _SHORTEST_PPM:
            self._drawn_ppm -= window.counted_ppm
        elif phase.current_ma and self._charged_ppm < _SHORTEST_PPM:
            self._charged_ppm += window.counted_ppm

    def _has_ended(self, phase: "ChargePhase", charger: "ChargeTable") -> bool:
        """A charger stops, or drops to its float, after it held a high voltage while its current fell."""
        if phase.voltage_mv > phase.cv_mv - 4 * charger.tolerance_mv or phase.cv_mv < self._high_mv:
            return False
        return phase.ended_ma() * 3 <= self._peak_ma * 2 and self._charged_ppm >= _SHORTEST_PPM

    def _weigh_ending(self, charger: "ChargeTable") -> None:
        """One ending may be an unplugging, or odd. Two in a row that agree are the charger's way."""
        if self._phase.cv_mv < self._knee_mv:  # it counts as short until the pack is found full
            self._pack.short_endings = min(self._pack.short_endings + 1, 100)
        tail_ma = max(self._phase.ended_ma(), charger.ended_ma)
        agreed = abs(self._phase.ended_ma() - charger.ended_ma) <= tail_ma // 7 + 2
        agreed = agreed and abs(self._phase.cv_mv - charger.ended_mv) <= charger.tolerance_mv
        if agreed and self._learning and self._may_be_full(charger, tail_ma):
            self._adopt(charger, max(tail_ma, self._least_ma))

    def _may_be_full(self, charger: "ChargeTable", tail_ma: int) -> bool:
        """Not a charge limit, nor a stop at over C/4."""
        if tail_ma > max(self._pack.capacity_mah // 4, charger.tail_ma):
            return False
        if self._typed_mv or charger.learned:
            return is_full_voltage(self._phase.cv_mv, self._typed_mv or charger.full_mv)
        return self._phase.cv_mv >= self._lowest_mv

    def _adopt(self, charger: "ChargeTable", tail_ma: int) -> None:
        """A change outdates a learned corridor, so small differences are left alone."""
        charger.learned = True
        if abs(self._phase.cv_mv - charger.full_mv) > charger.tolerance_mv // 2:
            charger.full_mv, charger.fitted = self._phase.cv_mv, charger.calibrated
        if abs(tail_ma - charger.tail_ma) > charger.tail_ma // 7 + self._pack.capacity_mah // 200:
            charger.tail_ma, charger.fitted = tail_ma, charger.calibrated
