"""The capacity, from the spans that span.py measures.

A span that ends at the cut-off, or on the preset's curve, measures the capacity itself. The pack's own curve
was measured against a capacity, so it cannot confirm that. But it repeats well, so it shows the fade since.
"""

from ..cell.parameters import RATED_UNCERTAINTY_PERMILLE
from ..sources import OCV
from ..units import clamp, const, scale
from .measurements import OPEN, add, clear, no_measurements, remove, shift, widen_newest
from .span import BEST_PERMILLE, OPEN_PERMILLE, Span

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.parameters import Parameters
    from ..config import Config
    from .measurements import Consensus

_KEPT = const(4)  # enough to outvote a bad one, and few enough to follow wear
# The capacity's limits against the rating. They allow for a current that reads a tenth, or threefold.
_LEAST_DIVISOR = const(11)
_MOST_PCT = const(333)
_NARROW_PERMILLE = const(100)  # a wider measurement is used only if it rules the rating out
_BORNE_OUT_DIVISOR = const(4)  # a rating that such a one allows is likely to be much closer than its width
_RATING_DIVISOR = const(2)  # but it keeps at least this share of a rating's uncertainty
_SHORTEST_PERMILLE = const(300)  # the shortest span. An error in its count is divided by this
_WORN_VOTES = const(3)  # wide spans that must agree before they count as wear
_OWN_PERMILLE = const(100)  # what the own curve may be off by, under another load than its own

# Fade. Without it, a pack that is seldom emptied errs by over 20 points within a year.
_FADE_PERMILLE = const(250)  # a span on the own curve shows fade if its upper bound is this near
_REPEATS_DIVISOR = const(6)  # its error mostly repeats, so a change shows within this share of its width
_FADE_VOTES = const(2)  # one span alone may have had an odd load


class CapacityLearner:
    SAVED = ["span", "kept", "_fade_kept", "_faded_mah", "is_outvoted", "is_fade", "_is_unchecked"]

    def __init__(self, config: "Config", parameters: "Parameters", consensus: "Consensus") -> None:
        self._parameters, self._consensus = parameters, consensus
        self._rated_mah: int = config["capacity_mah"]
        self._slopes: bool = config["hysteresis_mv"] == 0  # the flat curve, LFP's, is the one with hysteresis
        self.span = Span()
        self.kept, self._fade_kept = no_measurements(_KEPT), no_measurements(_KEPT)
        self._faded_mah = 0  # the capacity lost to fade since the curve was measured
        self.is_outvoted = self.is_fade = False  # of the newest measurement
        self._is_unchecked = False  # it was made since the pack was last full

    def settle(self) -> None:
        """Keep the span's best measurement so far, in place of any earlier one of the same span."""
        span = self.span
        if span.is_kept:
            remove(self._fade_kept if self.is_fade else self.kept, 0)
        span.is_new, span.is_kept, self._is_unchecked = False, True, True
        # A span on the own curve that allows the capacity held (1000 ‰) can show only a small change in it.
        self.is_fade = span.is_own and span.lower <= 1000 <= span.upper < span.value + _FADE_PERMILLE
        if self.is_fade:
            self._add_fade(self._mah(span.value), (span.upper - span.lower) // _REPEATS_DIVISOR)
        else:
            self._add(span, self._parameters.curve.scale_permille + _OWN_PERMILLE if span.is_own else 0)
            self._adopt(self._parameters, self._consensus)

    def check(self, miscounted_ppm: int) -> None:
        """At full. If the count from full to full did not sum to zero, the newest span may hold the error.

        Its interval is widened to allow for that, so that it no longer outweighs the sound ones.
        """
        if miscounted_ppm and self._is_unchecked and self.is_fade:
            self.forget_fade()
        elif miscounted_ppm and self._is_unchecked:
            widen_newest(
                self.kept, scale(self._parameters.capacity_mah, -miscounted_ppm // 1000, _SHORTEST_PERMILLE)
            )
            self._adopt(self._parameters, self._consensus)
        self._is_unchecked = False

    def _add(self, span: Span, error_permille: int) -> None:
        """The span's interval, made at least error_permille wide on each side."""
        upper_mah = self._upper_mah(span, error_permille)
        add(self.kept, self._lower_mah(span, error_permille), self._mah(span.value), upper_mah)

    def _lower_mah(self, span: Span, error_permille: int) -> int:
        return self._mah(min(span.lower, span.value * (1000 - error_permille) // 1000))

    def _upper_mah(self, span: Span, error_permille: int) -> int:
        upper = max(span.upper, span.value * (1000 + error_permille) // 1000)
        return self._mah(upper) if span.upper < OPEN_PERMILLE else OPEN

    def _adopt(self, parameters: "Parameters", found: "Consensus") -> None:
        found.find(self.kept)
        self.is_outvoted = not found.has_newest
        # Half the narrowest width over the value, in steps of 10 ‰ to stay within 31 bits.
        permille = min(found.narrowest, found.value) * 50 // found.value * 10
        parameters.capacity_measured = permille <= _NARROW_PERMILLE or self._rules_out_rating(found)
        if not parameters.capacity_measured:
            permille = max(permille // _BORNE_OUT_DIVISOR, RATED_UNCERTAINTY_PERMILLE // _RATING_DIVISOR)
        parameters.capacity_uncertainty_permille = clamp(permille, BEST_PERMILLE, RATED_UNCERTAINTY_PERMILLE)
        self._set(found.value if parameters.capacity_measured else self._rated_mah)

    def _rules_out_rating(self, found: "Consensus") -> bool:
        """Two points on a sloping curve share most of its error, and cells wear. So such spans, if they keep
        coming out low, need only rule the rating out of the inner half of their interval (field case 34).
        """
        is_worn = self._slopes and self.span.mark_source == OCV and found.votes >= _WORN_VOTES
        is_worn = is_worn and (found.value + found.upper) // 2 < self._rated_mah
        return is_worn or not found.allows(self._rated_mah)

    def _add_fade(self, mah: int, error_permille: int) -> None:
        """Move the capacity to the nearest value that the fade measurements agree on.

        It may rise only by as much as earlier fade took off.
        The other measurements were of the pack before it faded, so they move with it.
        """
        error_mah = scale(self._parameters.capacity_mah, error_permille, 1000)
        add(self._fade_kept, mah - error_mah, mah, mah + error_mah)
        self._consensus.find(self._fade_kept)
        mah = clamp(self._parameters.capacity_mah, self._consensus.lower, self._consensus.upper)
        mah = min(mah, self._parameters.capacity_mah + self._faded_mah)
        if self._consensus.votes >= _FADE_VOTES and mah != self._parameters.capacity_mah:
            self._faded_mah += self._parameters.capacity_mah - mah
            shift(self.kept, mah - self._parameters.capacity_mah)
            self._parameters.capacity_measured = True
            self._set(mah)

    def forget_fade(self) -> None:
        """For when the curve has been measured anew, or the count behind these spans was wrong."""
        clear(self._fade_kept)
        self._faded_mah = 0

    def _set(self, capacity_mah: int) -> None:
        parameters = self._parameters
        parameters.capacity_mah = capacity_mah
        parameters.capacity_from, parameters.capacity_to = self.span.mark_source, self.span.end_source

    def _mah(self, permille: int) -> int:
        mah = scale(self._parameters.capacity_mah, permille, 1000)
        return clamp(mah, self._rated_mah // _LEAST_DIVISOR, self._rated_mah * _MOST_PCT // 100)
