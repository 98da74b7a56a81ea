"""One measurement of the capacity: charge counted between two points / the share of the pack between them.

The first point is the mark: the last one whose depth was known best. Of all the points that follow, the
one that gives the narrowest interval is the span's measurement. It is in ‰ of the capacity held: a count of
48 % between depths of 10 and 70 % gives 800.
"""

from ..sources import FULL, NONE
from ..units import FULL_PPM, clamp, const, scale

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..bounds import Bounds

OPEN_PERMILLE = const(40_000)  # as an upper bound: none
BEST_PERMILLE = const(15)  # a cell's capacity varies this much from one cycle to the next

_SHORTEST_PPM = const(300_000)  # of the pack or of the count, between two points
_TURNED_DIVISOR = const(3)  # a discharge is over once all but this share of it is charged back
_LIKELY_DIVISOR = const(2)  # a count is seldom off by more than half of what it may be
_LEAST_SPAN_PPM = const(50_000)  # a bound that may be this short says nothing
_LEAST_PERMILLE = const(25)  # a smaller count was broken
_GOOD_DRIFT_PPM = const(50_000)  # until the count from full may be this far off, no OCV replaces it
_MOST_COUNTED_PPM = const(12_000_000)  # of a capacity that was learned eleven times too low


class Span:
    # fmt: off
    SAVED = [
        "mark_source", "_mark_ppm", "_mark_error_ppm", "_is_mark_own", "_is_mark_used", "_counted_ppm",
        "_drift_ppm", "lower", "value", "upper", "end_source", "is_own", "is_new", "is_kept",
        "has_shaped_curve", "_end_ppm",
    ]
    # fmt: on

    def __init__(self) -> None:
        self.break_count()

    def break_count(self) -> None:
        self.mark_source = self.end_source = NONE
        self._mark_ppm = self._mark_error_ppm = 0
        self._end_ppm = 0  # the count at the best point
        self._counted_ppm = self._drift_ppm = 0  # since the mark: the count, and by how much it may be off
        self.lower, self.value, self.upper = 0, 0, OPEN_PERMILLE
        self.is_own = self._is_mark_own = False  # read from the pack's own curve
        self.is_new = self.is_kept = False  # whether it has improved since it was kept; whether it ever was
        self._is_mark_used = self.has_shaped_curve = False

    def count(self, counted_ppm: int, error_ppm: int) -> None:
        """For each window. error_ppm is the most by which its count may be off."""
        self._counted_ppm = clamp(self._counted_ppm + counted_ppm, -_MOST_COUNTED_PPM, _MOST_COUNTED_PPM)
        self._drift_ppm = min(self._drift_ppm + error_ppm // _LIKELY_DIVISOR, FULL_PPM)
        if self.is_kept and not self.is_new and self._has_turned():
            self.lower, self.upper, self.is_kept = 0, OPEN_PERMILLE, False

    def _has_turned(self) -> bool:
        """Once most of a discharge is charged back, the next is a new measurement, even with no new mark."""
        return self._end_ppm < 0 and self._counted_ppm > self._end_ppm // _TURNED_DIVISOR

    def rescale(self, permille: int) -> None:
        """The capacity has changed, and the old one is this share of the new."""
        self._counted_ppm = clamp(
            scale(self._counted_ppm, permille, 1000), -_MOST_COUNTED_PPM, _MOST_COUNTED_PPM
        )

    def depth_ppm(self) -> int:
        """By the mark and the count alone."""
        return self._mark_ppm - self._counted_ppm

    def knows_depth(self) -> bool:
        """Whether the count is from full, or from near it."""
        return (
            self.mark_source > NONE
            and self._mark_ppm + self._mark_error_ppm + self._drift_ppm < _SHORTEST_PPM
        )

    def observe(self, source: int, point: "Bounds", is_own: bool) -> None:
        """Try a point as the span's end. It `is_own` if it was read from the pack's own curve.

        A mark that ended a discharge's measurement does not begin a charge's: its error would vote twice.
        Nor can a curve that was measured in this span say anything new of it.
        """
        if is_own and self.has_shaped_curve:
            return
        if self.mark_source and not (self._is_mark_used and self._counted_ppm > 0) and self._measure(point):
            self.end_source, self.is_own, self.is_new = source, is_own or self._is_mark_own, True

    def is_better_mark(self, point: "Bounds") -> bool:
        """Whether the point gives the depth better than the mark and the count since then do."""
        if self.mark_source == FULL and self._drift_ppm < _GOOD_DRIFT_PPM and point.upper_ppm:
            return False
        return not self.mark_source or _error_ppm(point) <= self._mark_error_ppm + self._drift_ppm

    def set_mark(self, source: int, point: "Bounds", is_own: bool) -> None:
        is_used = self.is_kept or (self._is_mark_used and abs(self._counted_ppm) < _SHORTEST_PPM)
        self.break_count()
        self.mark_source, self._is_mark_own, self._is_mark_used = source, is_own, is_used
        self._mark_ppm, self._mark_error_ppm = point.estimate_ppm, _error_ppm(point)

    def _measure(self, point: "Bounds") -> bool:
        """Returns whether this point is the best so far."""
        value = self._span_ppm(point.estimate_ppm)
        if value <= 0 or max(value, abs(self._counted_ppm)) < _SHORTEST_PPM:
            return False
        value = self._permille(value, 0)  # from the span's length to the capacity that it gives
        lower = min(self._bound(point, 1), value * (1000 - BEST_PERMILLE) // 1000)
        upper = clamp(value * (1000 + BEST_PERMILLE) // 1000, self._bound(point, -1), OPEN_PERMILLE)
        return value > _LEAST_PERMILLE and self._offer(lower, value, upper)

    def _offer(self, lower: int, value: int, upper: int) -> bool:
        """The narrower wins, by lower / upper. So does one whose count proves the best so far too low."""
        if lower * 10000 // upper < self.lower * 10000 // self.upper and lower <= self.upper:
            return False
        self.lower, self.upper, self._end_ppm = lower, upper, self._counted_ppm
        self.value = value if upper < OPEN_PERMILLE else lower
        return True

    def _span_ppm(self, depth_ppm: int) -> int:
        """From the mark to this depth, in the direction of the count."""
        return depth_ppm - self._mark_ppm if self._counted_ppm < 0 else self._mark_ppm - depth_ppm

    def _bound(self, point: "Bounds", side: int) -> int:
        """The capacity if the span is as long (side 1) or as short (−1) as it may be.

        Two points are seldom both as far off as they may be, so the smaller error counts by half.
        """
        span_ppm = self._span_ppm(point.upper_ppm if side * self._counted_ppm < 0 else point.lower_ppm)
        error_ppm = min(abs(span_ppm - self._span_ppm(point.estimate_ppm)), self._mark_error_ppm)
        span_ppm += side * (self._mark_error_ppm - error_ppm // 2)
        return self._permille(span_ppm, -side * self._drift_ppm)

    def _permille(self, span_ppm: int, drift_ppm: int) -> int:
        """(|count| + drift) / span."""
        if span_ppm < _LEAST_SPAN_PPM:
            return OPEN_PERMILLE
        return clamp((abs(self._counted_ppm) + drift_ppm) * 10 // (span_ppm // 100), 0, OPEN_PERMILLE)


def _error_ppm(point: "Bounds") -> int:
    return max(point.upper_ppm - point.estimate_ppm, point.estimate_ppm - point.lower_ppm)
