"""The mixer, with what it needs away from the end of a charge: a start, a rest, and empty."""

from ..corridor.mixer import Mixer
from ..units import FULL_PPM, clamp, const, scale
from .witnesses import EMPTY, FULL

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from ..corridor.detector import Detector
    from ..load import Load
    from ..readings import Readings
    from ..units import Bounds

_START_S = const(300)  # of readings, in which a saved SOC is ruled out
_RULED_OUT_PPM = const(80_000)  # by a witness this far off: more than a reset's own effect on it
_RULED_OUT_S = const(25)  # for this long, which is more than one window
_RESTED_S = const(1800)  # by then the voltage has settled
_LIMITED_S = const(300)  # well within a taper


class LifeMixer(Mixer):
    def __init__(self, config: "Config", readings: "Readings", load: "Load", detector: "Detector") -> None:
        super().__init__(config, readings, detector)
        self._load = load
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
        if witness.least_ppm - _RULED_OUT_PPM <= shown_ppm <= witness.most_ppm + _RULED_OUT_PPM:
            self._outside_s = 0
        elif self._outside_s >= _RULED_OUT_S:
            self.start(FULL_PPM - clamp(witness.likely_ppm, witness.least_ppm, witness.most_ppm))
            self._baseline_ppm, self.corrected_ppm, self.restarted = self.soc_ppm, FULL_PPM, True
        self.starting_s = max(0, self.starting_s - self._window.dt_s)

    def steer(self, known: "Bounds", speaker: int, moved_ppm: int) -> None:
        self.aim(known, speaker == FULL, moved_ppm)
        if speaker >= FULL and not self.starting_s:
            self.restarted = False
        if speaker == EMPTY:
            self.owed_ppm = -self.soc_ppm
        elif self.full or self.owed_ppm > 0:
            return
        elif self._load.quiet_s >= _RESTED_S:
            self._ease(known, _RESTED_S)
        elif self._detector.held_ma and not self._detector.taper_ma:  # a charge limit, whose current fades
            self._ease(known, _LIMITED_S)

    def _ease(self, known: "Bounds", lag_s: int) -> None:
        """With no current to steer by, time does it."""
        excess_ppm = FULL_PPM - self.soc_ppm
        excess_ppm -= self.nearest_ppm(known, excess_ppm)
        if excess_ppm > 0 or self._window.current_ma <= 0:
            self.owed_ppm = scale(excess_ppm, self._window.dt_s, lag_s + self._window.dt_s)
            self.corrected_ppm += self.owed_ppm

    def correcting(self) -> int:
        return self._window.mode or self.gain or self.owed_ppm

    def count_baseline(self, moved_ppm: int) -> None:
        """Before a window closes, in a step that will move the SOC by moved_ppm."""
        if self.correcting():
            self._baseline_ppm = clamp(self._baseline_ppm + self._readings.open_ppm, 0, FULL_PPM)
        else:
            self._baseline_ppm = self.soc_ppm + moved_ppm

    def baseline_ppm(self) -> int:
        """The count alone, since the last correction ended."""
        counted_ppm = self._baseline_ppm + self._readings.open_ppm
        return clamp(counted_ppm, 0, FULL_PPM) if self.correcting() else self.soc_ppm
