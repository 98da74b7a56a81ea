"""The range: the least and the most charge below full. The count widens it, and witnesses narrow it."""

from ..bounds import Bounds
from ..units import FULL_PPM, clamp, const, low_pass, ratio_ppm

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from ..sampling.window import Window

_GAIN_DOUBT = const(64)  # a count may be off by this share of itself
_DRIFT_PPM_PER_10_S = const(7)  # and by an offset of C/400
_FAR_PPM = const(100_000)  # further than two honest witnesses differ
_DISPUTE_S = const(100)  # longer than a surge or a loose tap's glitch
_HEED_S = const(15)  # the time constant of a cut by a sharp witness: half a window
_SLOWEST_S = const(600)  # and by the vaguest, which outlasts a transient
_NARROWEST_PPM = const(50_000)  # what a voltage alone can vouch for


class Interval(Bounds):
    def __init__(self, config: "Config", window: "Window") -> None:
        self._window = window
        self._loss_pct: int = config["charge_loss_pct"]
        self._dead_band_ma: int = config["dead_band_ma"]
        self._unseen_ppm_per_10_s = min(
            ratio_ppm(self._dead_band_ma, config["capacity_mah"] * 4) // 90, 50_000
        )
        self.doubt_ppm = 0  # by how much the last window's count may be off
        self.open(FULL_PPM // 2)

    def open(self, estimate_ppm: int) -> None:
        self.lower_ppm, self.estimate_ppm, self.upper_ppm = 0, estimate_ppm, FULL_PPM
        self._disputed_s = 0

    def count(self) -> None:
        window = self._window
        counted_ppm, drift = window.counted_ppm, _DRIFT_PPM_PER_10_S
        if -self._dead_band_ma < window.current_ma < self._dead_band_ma:
            drift += self._unseen_ppm_per_10_s
        doubt_ppm = (
            counted_ppm if counted_ppm > 0 else -counted_ppm
        ) // _GAIN_DOUBT + drift * window.dt_s // 10
        self.lower_ppm = clamp(self.lower_ppm - counted_ppm - doubt_ppm, 0, FULL_PPM)
        self.doubt_ppm = doubt_ppm + (counted_ppm * self._loss_pct // 100 if counted_ppm > 0 else 0)
        self.upper_ppm = clamp(self.upper_ppm - counted_ppm + self.doubt_ppm, 0, FULL_PPM)
        self.estimate_ppm = clamp(self.estimate_ppm - counted_ppm, self.lower_ppm, self.upper_ppm)

    def believes(self, witness: "Bounds", suspect: bool) -> bool:
        """A witness that is suspect, or far from the range, must keep to its story for a while."""
        far = witness.upper_ppm < self.lower_ppm - _FAR_PPM or witness.lower_ppm > self.upper_ppm + _FAR_PPM
        if not (far or suspect):
            self._disputed_s = 0
        elif self._disputed_s < _DISPUTE_S:
            self._disputed_s += self._window.dt_s
            return False
        return True

    def close(self, ppm: int) -> None:
        self.lower_ppm = self.estimate_ppm = self.upper_ppm = ppm

    def narrow(self, witness: "Bounds") -> None:
        """Ease each edge in to the witness's.

        The same evidence, heard again and again, must not squeeze the truth out. So an edge that is pressed
        close to the other pushes that one ahead of it, and the range grows as it is moved.
        """
        room_ppm, lag_s = witness.upper_ppm - witness.lower_ppm, self._lag_s(witness)
        self.estimate_ppm = low_pass(self.estimate_ppm, witness.estimate_ppm, self._window.dt_s, lag_s)
        room_ppm = room_ppm if room_ppm < _NARROWEST_PPM else _NARROWEST_PPM
        lag_s = lag_s if lag_s < _SLOWEST_S else _SLOWEST_S
        if witness.lower_ppm > self.lower_ppm:
            cut_ppm = low_pass(0, witness.lower_ppm - self.lower_ppm, self._window.dt_s, lag_s)
            self.lower_ppm += cut_ppm
            self.upper_ppm = clamp(self.lower_ppm + room_ppm, self.upper_ppm, self.upper_ppm + 2 * cut_ppm)
        if witness.upper_ppm < self.upper_ppm:
            cut_ppm = low_pass(0, self.upper_ppm - witness.upper_ppm, self._window.dt_s, lag_s)
            self.upper_ppm -= cut_ppm
            self.lower_ppm = clamp(self.upper_ppm - room_ppm, self.lower_ppm - 2 * cut_ppm, self.lower_ppm)
        self.estimate_ppm = clamp(self.estimate_ppm, self.lower_ppm, self.upper_ppm)

    def _lag_s(self, witness: "Bounds") -> int:
        """The vaguer a witness is than the range, the more slowly it is heeded."""
        vagueness = (witness.upper_ppm - witness.lower_ppm) * 4 // (self.upper_ppm - self.lower_ppm + 5000)
        lag_s = _HEED_S * (1 + vagueness * vagueness // 16)
        return lag_s if lag_s < 3600 else 3600
