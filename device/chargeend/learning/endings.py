"""How each charge ends: at which voltage and current, whether short of full, and whether in balance."""

from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.parameters import Parameters
    from ..charge_end.phase import ChargePhase
    from ..charge_end.table import ChargeTable
    from ..config import Config
    from ..sampling.window import Window

_SHORTEST_PPM = const(30_000)  # a top-up is no charge
_LEFT_TOLERANCES = const(4)  # a charger has left its CV voltage once it is this many tolerance_mv under it
_TAPERED_PCT = const(67)  # of the charge's highest current: a smaller fall is ripple, and no taper
_MOST_SHORT_ENDINGS = const(100)  # the counter stops here; two are enough for the warning


class Endings:
    SAVED = ["_charged_ppm", "_drawn_ppm", "_peak_ma", "_is_one_cell_full", "was_cut_by_one_cell"]

    def __init__(
        self, config: "Config", parameters: "Parameters", window: "Window", phase: "ChargePhase"
    ) -> None:
        self._parameters, self._window, self._phase = parameters, window, phase
        self._imbalance_mv: int = config["imbalance_mv"]
        float_mv, self._knee_mv = config["brim_mv"]
        # Under this, a voltage that stands still may be LFP's plateau at sunset.
        self._lowest_cv_mv: int = float_mv if float_mv < config["full_mv"] else 0
        self.break_count()

    def break_count(self) -> None:
        self._charged_ppm = self._peak_ma = 0
        self._drawn_ppm = _SHORTEST_PPM  # since the last ending
        self._is_one_cell_full = self.was_cut_by_one_cell = False

    def update(self, charger: "ChargeTable", is_full: bool) -> bool:
        """Returns whether a charge has just ended by its charger, at charger.ended_mv and ended_ma."""
        self._check_balance(charger, self._window)
        has_ended = self._has_ended(charger, self._phase)
        is_new = False
        if (
            has_ended
            and not self._parameters.imbalanced
            and (not is_full or charger.fills(self._phase.cv_mv))
        ):
            is_new = self._drawn_ppm >= _SHORTEST_PPM  # else the same charge went on, as after a cloud
            self._note_ending(charger, is_new)
        self._count(self._window, has_ended)
        return is_new

    def _check_balance(self, charger: "ChargeTable", window: "Window") -> None:
        is_apart = window.v_max_mv - window.v_min_mv > self._imbalance_mv
        self.was_cut_by_one_cell = self._is_one_cell_full and not self._phase.current_ma
        self._is_one_cell_full = False
        if self._phase.current_ma:
            if window.v_max_mv >= (self._phase.cv_mv if self._phase.taper_ma() else charger.full_mv):
                self._parameters.imbalanced = is_apart
            self._is_one_cell_full = is_apart and window.v_max_mv >= min(charger.full_mv, self._knee_mv)

    def _has_ended(self, charger: "ChargeTable", phase: "ChargePhase") -> bool:
        """A charger stops, or drops to its float, after it held a high voltage while its current fell."""
        if phase.voltage_mv > phase.cv_mv - _LEFT_TOLERANCES * charger.tolerance_mv:
            return False
        has_tapered = 0 < phase.ended_ma() * 100 <= self._peak_ma * _TAPERED_PCT
        return has_tapered and phase.cv_mv >= self._lowest_cv_mv and self._charged_ppm >= _SHORTEST_PPM

    def _note_ending(self, charger: "ChargeTable", is_new: bool) -> None:
        """It counts as short until the pack is found full."""
        charger.ended_mv, charger.ended_ma, self._drawn_ppm = self._phase.cv_mv, self._phase.cv_ma, 0
        if is_new and charger.ended_mv < self._knee_mv:
            self._parameters.short_endings = min(self._parameters.short_endings + 1, _MOST_SHORT_ENDINGS)

    def _count(self, window: "Window", has_ended: bool) -> None:
        if has_ended or not window.mode:
            self._charged_ppm = self._peak_ma = 0
        self._peak_ma = max(self._peak_ma, self._phase.current_ma)
        if window.counted_ppm < 0:
            self._drawn_ppm = min(self._drawn_ppm - window.counted_ppm, _SHORTEST_PPM)
        elif self._phase.current_ma:
            self._charged_ppm = min(self._charged_ppm + window.counted_ppm, _SHORTEST_PPM)
