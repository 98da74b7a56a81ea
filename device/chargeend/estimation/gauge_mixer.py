"""The mixer, with what a Gauge needs beyond the end of a charge: the usable capacity, rests and the cut-off.

SOC = 1 − depth / usable capacity. The mixer's bounds and corrections are shares of the usable capacity.

When the usable capacity changes, the same depth is another SOC. At a depth of 40 %, a frost that leaves 80 %
usable turns an SOC of 60 % into 50 %. The SOC may not jump, so those 10 points wait as the pending shift:

    depth / usable capacity = (1 − SOC) + pending shift

`shown_ppm` is always 1 − SOC. The shift is steered in like any correction, and falls as that is done.
"""

from ..bounds import Bounds
from ..cell.model import REST_BP
from ..charge_end.mixer import Mixer
from ..charge_end.phase import VOLTAGE_LIMIT
from ..sources import CUT_OFF, RESTART, USABLE_CAPACITY
from ..units import FULL_PPM, clamp, const, scale
from .fusion import is_an_end

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.model import CellModel
    from ..charge_end.phase import ChargePhase
    from ..config import Config
    from ..sampling.sampler import Sampler
    from .usable import UsableCapacity

# With no count to scale, time removes an error, with these time constants:
_RESTED_S = const(1800)  # at rest, once the voltage has had as long to settle
_VOLTAGE_LIMIT_S = const(300)  # as the current fades at a charge limit: well within a taper
_NO_CURRENT_S = const(120)  # while the current is missing
_USABLE_S = const(600)  # under load, after a large change in the usable capacity
_LARGE_SHIFT_PPM = const(50_000)  # for a smaller one the SOC only slows down, and does not rise under load
_MOST_SHARE_PPM = const(2_000_000)  # of depth / usable capacity: keeps the products within 31 bits
_NOT_FULL_PPM = const(30_000)  # a voltage that shows this depth ends `full`, though nothing was counted


class GaugeMixer(Mixer):
    SAVED = Mixer.SAVED + [
        "usable_permille",
        "restarted",
        "_pending_shift_ppm",
        "_applied_at_steer_ppm",
        "_baseline_ppm",
        "_carry",
    ]

    def __init__(
        self,
        config: "Config",
        sampler: "Sampler",
        phase: "ChargePhase",
        cell: "CellModel",
        usable: "UsableCapacity",
    ) -> None:
        super().__init__(config, sampler, phase)
        self._cell, self._usable = cell, usable
        self._shares = Bounds()
        self.usable_permille = 1000  # of the capacity
        self.restarted = False  # from the voltage, and neither end has been reached since
        self._carry = 0  # the remainder of the division in `count`

    def start(self, soc_ppm: int) -> None:
        super().start(soc_ppm)
        self._baseline_ppm = soc_ppm
        self._pending_shift_ppm = 0  # what the SOC has yet to fall; negative if it has yet to rise
        self._applied_at_steer_ppm = 0  # applied_ppm at the last `steer`, to tell what was corrected since

    def restart_at(self, depth_ppm: int) -> None:
        """Jump to this depth.

        A count from there is worth little. Booking the jump as a correction of 100 % makes `target_ppm` aim
        at the interval's estimate, and not at its nearest bound, until the pack is next full.
        """
        self.start(max(0, FULL_PPM - self.share_ppm(depth_ppm)))
        self.applied_ppm = self._applied_at_steer_ppm = FULL_PPM
        self.restarted, self.source = True, RESTART

    def count(self, counted_ppm: int) -> int:
        """A sample's charge as a share of the usable capacity, with the remainder carried."""
        usable_permille = self.usable_permille
        carry = self._carry + counted_ppm % usable_permille * 1000
        self._carry = carry % usable_permille
        return counted_ppm // usable_permille * 1000 + carry // usable_permille

    def share_ppm(self, depth_ppm: int) -> int:
        """depth / usable capacity."""
        return scale(depth_ppm, 1000, self.usable_permille)

    def depth_ppm(self, moved_ppm: int) -> int:
        """The depth that the SOC stands for, once the count has moved it by moved_ppm."""
        return scale(
            max(0, FULL_PPM - self.soc_ppm - moved_ppm + self._pending_shift_ppm), self.usable_permille, 1000
        )

    def bound_ppm(self, interval: Bounds, depth_ppm: int, usable_ppm: int) -> int:
        """A bound on the SOC: 1 − depth / usable, from one bound of each.

        Both are seldom at their bounds at once, so the smaller of the two errors counts by half.
        """
        share_ppm = scale(depth_ppm, 1000, usable_ppm // 1000)
        depth_ppm = self.share_ppm(depth_ppm)
        share_ppm -= _smaller(depth_ppm - self.share_ppm(interval.estimate_ppm), share_ppm - depth_ppm) // 2
        return clamp(FULL_PPM - share_ppm, 0, FULL_PPM)

    def set_usable(self, usable_ppm: int) -> None:
        """The depth stays, so the SOC must move. That is noted here, and steered in like any correction."""
        usable_permille = (usable_ppm + 500) // 1000
        if usable_permille != self.usable_permille:
            shown_ppm = FULL_PPM - self.soc_ppm
            share_ppm = scale(shown_ppm + self._pending_shift_ppm, self.usable_permille, usable_permille)
            self._pending_shift_ppm = clamp(share_ppm, 0, _MOST_SHARE_PPM) - shown_ppm
            self.usable_permille = usable_permille

    def close_window(self, moved_ppm: int) -> None:
        """Before a window closes, in a step that will move the count by moved_ppm."""
        self._baseline_ppm = self.baseline_ppm() if self.correcting() else self.soc_ppm + moved_ppm
        # What this window's corrections took off the SOC goes first toward the shift. That part was no error
        # of the count, so it is taken out of applied_ppm, which measures how poor the count has been.
        shifted_ppm = self._applied_at_steer_ppm - self.applied_ppm
        shifted_ppm = clamp(shifted_ppm, min(0, self._pending_shift_ppm), max(0, self._pending_shift_ppm))
        self._pending_shift_ppm -= shifted_ppm
        self.applied_ppm += shifted_ppm

    def steer(self, interval: Bounds, source: int, moved_ppm: int) -> None:
        """Plan the corrections of the next window."""
        shares = self._shares
        shares.lower_ppm = min(FULL_PPM, self.share_ppm(interval.lower_ppm))
        shares.estimate_ppm = min(FULL_PPM, self.share_ppm(interval.estimate_ppm))
        shares.upper_ppm = min(FULL_PPM, self.share_ppm(interval.upper_ppm))
        if is_an_end(source):
            self._pending_shift_ppm = 0
        elif self._window.lacks_current() or shares.lower_ppm > _NOT_FULL_PPM:
            self.full = False
        # A charge cancels a pending downward correction. A positive current that is only noise pauses it.
        if self._window.mode or self._cell.rate_bp >= REST_BP:
            self.pending_ppm = max(0, self.pending_ppm)
        self.aim(shares, source, moved_ppm)
        self._applied_at_steer_ppm = self.applied_ppm
        if source == CUT_OFF:
            self.pending_ppm, self._cause = -self.soc_ppm, CUT_OFF
        elif not self.full and self.pending_ppm <= 0:
            self._steer_by_time(shares, FULL_PPM - self.soc_ppm - moved_ppm)

    def target_ppm(self, bounds: Bounds, shown_ppm: int) -> int:
        """Apply the shift, and then the bounds. Whichever moves the SOC more is named as the source."""
        meant_ppm = clamp(shown_ppm + self._pending_shift_ppm, 0, FULL_PPM)
        target_ppm = super().target_ppm(bounds, meant_ppm)
        if abs(meant_ppm - shown_ppm) > abs(target_ppm - meant_ppm):
            self._cause = USABLE_CAPACITY
        return target_ppm

    def _steer_by_time(self, shares: Bounds, shown_ppm: int) -> None:
        if self._window.lacks_current():
            if self._window.has_voltage_alone:  # else the front end was down, and there is nothing to follow
                self._ease(shown_ppm - shares.estimate_ppm, _NO_CURRENT_S)
        elif self._cell.rest_s >= _RESTED_S:  # only the error is removed: the shift waits for a load
            shown_ppm = clamp(shown_ppm + self._pending_shift_ppm, 0, FULL_PPM)
            self._ease(shown_ppm - super().target_ppm(shares, shown_ppm), _RESTED_S)
        elif self._phase.phase == VOLTAGE_LIMIT:
            self._ease(shown_ppm - self.target_ppm(shares, shown_ppm), _VOLTAGE_LIMIT_S)
        elif self._cell.is_discharging() and self._has_large_shift():
            self._ease(shown_ppm - self.target_ppm(shares, shown_ppm), _USABLE_S)

    def _has_large_shift(self) -> bool:
        """The SOC rises under load only for a change in the conditions, and not for one in the estimate."""
        return (
            max(self._pending_shift_ppm, min(-self._pending_shift_ppm, self._usable.recovered_ppm))
            > _LARGE_SHIFT_PPM
        )

    def _ease(self, error_ppm: int, lag_s: int) -> None:
        """One step of a first-order filter. The SOC never falls while charge flows in."""
        if error_ppm > 0 or self._window.current_ma <= 0:
            self.pending_ppm = scale(error_ppm, self._window.dt_s, lag_s + self._window.dt_s)
            self.applied_ppm += self.pending_ppm

    def correcting(self) -> int:
        return self._window.mode or self.gain or self.pending_ppm

    def baseline_ppm(self) -> int:
        """The count alone, since the last correction ended."""
        if not self.correcting():
            return self.soc_ppm
        return clamp(self._baseline_ppm + self.share_ppm(self._sampler.open_ppm), 0, FULL_PPM)


def _smaller(one: int, other: int) -> int:
    return one if abs(one) < abs(other) else other
