"""The mixer, with what it needs away from the end of a charge: a start, a rest, and empty."""

from ..charge_end.mixer import Mixer
from ..charge_end.phase import VOLTAGE_LIMIT
from ..sources import CUT_OFF, FULL
from ..units import FULL_PPM, clamp, const, scale

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..bounds import Bounds
    from ..cell.model import CellModel
    from ..charge_end.phase import ChargePhase
    from ..config import Config
    from ..sampling.sampler import Sampler

_START_S = const(300)  # of sampler, in which a saved SOC is ruled out
_RULED_OUT_PPM = const(80_000)  # by a witness this far off: more than a reset's own effect on it
_RULED_OUT_S = const(25)  # for this long, which is more than one window
_RESTED_S = const(1800)  # by then the voltage has settled
_LIMITED_S = const(300)  # well within a taper


class GaugeMixer(Mixer):
    def __init__(self, config: "Config", sampler: "Sampler", cell: "CellModel", phase: "ChargePhase") -> None:
        super().__init__(config, sampler, phase)
        self._cell = cell
        self.restarted = False  # from the voltage, and no end has been reached since
        self.restart(FULL_PPM // 2, False)

    def restart(self, soc_ppm: int, saved: bool) -> None:
        self.start(soc_ppm)
        self._baseline_ppm, self._outside_s = soc_ppm, 0
        self.starting_s = _START_S if saved else 0
        self.restarted = self.restarted and saved

    def weigh_saved_soc(self, witness: "Bounds") -> None:
        shown_ppm = FULL_PPM - self.soc_ppm
        self._outside_s += self._window.dt_s
        if witness.lower_ppm - _RULED_OUT_PPM <= shown_ppm <= witness.upper_ppm + _RULED_OUT_PPM:
            self._outside_s = 0
        elif self._outside_s >= _RULED_OUT_S:
            self.start(FULL_PPM - clamp(witness.estimate_ppm, witness.lower_ppm, witness.upper_ppm))
            self._baseline_ppm, self.applied_ppm, self.restarted = self.soc_ppm, FULL_PPM, True
        self.starting_s = max(0, self.starting_s - self._window.dt_s)

    def steer(self, known: "Bounds", source: int, moved_ppm: int) -> None:
        self.aim(known, source, moved_ppm)
        if source >= FULL and not self.starting_s:
            self.restarted = False
        if source == CUT_OFF:
            self.pending_ppm = -self.soc_ppm
        elif self.full or self.pending_ppm > 0:
            return
        elif self._cell.quiet_s >= _RESTED_S:
            self._ease(known, _RESTED_S)
        elif self._phase.phase == VOLTAGE_LIMIT:  # a charge limit, whose current fades
            self._ease(known, _LIMITED_S)

    def _ease(self, known: "Bounds", lag_s: int) -> None:
        """With no current to steer by, time does it."""
        excess_ppm = FULL_PPM - self.soc_ppm
        excess_ppm -= self.target_ppm(known, excess_ppm)
        if excess_ppm > 0 or self._window.current_ma <= 0:
            self.pending_ppm = scale(excess_ppm, self._window.dt_s, lag_s + self._window.dt_s)
            self.applied_ppm += self.pending_ppm

    def correcting(self) -> int:
        return self._window.mode or self.gain or self.pending_ppm

    def count_baseline(self, moved_ppm: int) -> None:
        """Before a window closes, in a step that will move the SOC by moved_ppm."""
        if self.correcting():
            self._baseline_ppm = clamp(self._baseline_ppm + self._sampler.open_ppm, 0, FULL_PPM)
        else:
            self._baseline_ppm = self.soc_ppm + moved_ppm

    def baseline_ppm(self) -> int:
        """The count alone, since the last correction ended."""
        counted_ppm = self._baseline_ppm + self._sampler.open_ppm
        return clamp(counted_ppm, 0, FULL_PPM) if self.correcting() else self.soc_ppm
