"""capacity = charge counted between two points / the share of the pack that lies between them.

The first point is the mark: the last one whose depth was known best. Of all the points that follow, the
one that gives the narrowest interval is that span's one measurement.
"""

from ..cell.parameters import RATED_UNCERTAINTY_PERMILLE
from ..sources import FULL, NONE
from ..units import FULL_PPM, clamp, const, scale
from .measurements import OPEN, add, no_measurements, remove

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..bounds import Bounds
    from ..cell.parameters import Parameters
    from ..config import Config
    from .measurements import Consensus

_KEPT = const(4)
_SHORTEST_PPM = const(300_000)  # of the pack or of the count, between two points
_GOOD_DRIFT_PPM = const(50_000)
_BEST_PERMILLE = const(15)  # a cell's capacity varies this much from one cycle to the next
_NARROW_PERMILLE = const(70)  # a wider measurement is used only if it rules the rating out

_BORNE_OUT_DIVISOR = const(4)
_LEAST_DIVISOR = const(11)  # a count under this share of the rating was broken
_MOST_PCT = const(333)  # of the rating

# A measurement is first a share of the capacity held.
_LEAST_SPAN_PERMILLE = const(50)
_OPEN_PERMILLE = const(40_000)
_MOST_COUNTED_PPM = const(12_000_000)


class CapacityLearner:
    # fmt: off
    SAVED = [
        "kept", "_mark_source", "_mark_ppm", "_mark_error_ppm", "_is_mark_used", "counted_ppm", "_drift_ppm",
        "_lower", "_value", "_upper", "_end_source", "is_unsettled", "_is_kept", "is_outvoted",
    ]
    # fmt: on

    def __init__(self, config: "Config", parameters: "Parameters", consensus: "Consensus") -> None:
        self._parameters, self._consensus = parameters, consensus
        self._rated_mah: int = config["capacity_mah"]
        self.kept = no_measurements(_KEPT)
        self.is_outvoted = False  # the newest measurement
        self.break_count()

    def break_count(self) -> None:
        self._mark_source = self._end_source = NONE
        self._mark_ppm = self._mark_error_ppm = 0
        self.counted_ppm = self._drift_ppm = 0  # since the mark: the count, and by how much it may be off
        self._lower, self._value, self._upper = 1, 0, _OPEN_PERMILLE  # the span's best measurement
        self.is_unsettled = self._is_kept = self._is_mark_used = False

    def count(self, counted_ppm: int, error_ppm: int) -> None:
        """A count is seldom off by more than half of what it may be."""
        self.counted_ppm = clamp(self.counted_ppm + counted_ppm, -_MOST_COUNTED_PPM, _MOST_COUNTED_PPM)
        self._drift_ppm = min(self._drift_ppm + error_ppm // 2, FULL_PPM)

    def depth_ppm(self) -> int:
        return self._mark_ppm - self.counted_ppm

    def knows_depth(self) -> bool:
        """Whether the count is from full, or from near it."""
        return (
            self._mark_source > NONE
            and self._mark_ppm + self._mark_error_ppm + self._drift_ppm < _SHORTEST_PPM
        )

    def observe(self, source: int, point: "Bounds", least_permille: int) -> None:
        """A point's depth. least_permille is the uncertainty of any capacity that went into it."""
        # A point that ended a discharge's measurement does not begin a charge's: it would vote twice.
        if self._mark_source and not (self._is_mark_used and self.counted_ppm > 0):
            value = self._estimate(self._span_ppm(point.estimate_ppm))
            least_permille = max(least_permille, _BEST_PERMILLE)
            if value and self._measure(point, value, value * least_permille // 1000):
                self._end_source, self.is_unsettled = source, True

    def is_better_mark(self, point: "Bounds") -> bool:
        if self._mark_source == FULL and self._drift_ppm < _GOOD_DRIFT_PPM and point.upper_ppm:
            return False  # an OCV's error repeats itself, so it only looks as good
        return not self._mark_source or _error_ppm(point) <= self._mark_error_ppm + self._drift_ppm

    def set_mark(self, source: int, point: "Bounds") -> None:
        is_used = self._is_kept or (self._is_mark_used and abs(self.counted_ppm) < _SHORTEST_PPM)
        self.break_count()
        self._mark_source = source
        self._mark_ppm = point.estimate_ppm
        self._mark_error_ppm = _error_ppm(point)
        self._is_mark_used = is_used

    def settle(self) -> None:
        """Keep the span's best measurement so far, in place of any earlier one of the same span."""
        if self._is_kept:
            remove(self.kept, 0)
        upper_mah = self._mah(self._upper) if self._upper < _OPEN_PERMILLE else OPEN
        add(self.kept, self._mah(self._lower), self._mah(self._value), upper_mah)
        self.is_unsettled, self._is_kept = False, True
        self._adopt(self._parameters, self._consensus)
        self.is_outvoted = not self._consensus.has_newest

    def restate(self, permille: int) -> None:
        """The capacity has changed, and the old one is this share of the new."""
        self.counted_ppm = clamp(
            scale(self.counted_ppm, permille, 1000), -_MOST_COUNTED_PPM, _MOST_COUNTED_PPM
        )

    def _measure(self, point: "Bounds", value: int, error: int) -> bool:
        lower = min(self._bound(point, 1), value - error)
        error = min(max(self._bound(point, -1) - value, error), _OPEN_PERMILLE - value)
        return self._offer(lower, value, value + error)

    def _estimate(self, span_ppm: int) -> int:
        """0 if the span is too short, or the count too small for any capacity."""
        if span_ppm <= 0 or max(span_ppm, abs(self.counted_ppm)) < _SHORTEST_PPM:
            return 0
        value = self._permille(span_ppm)
        return value if self._mah(value) > self._rated_mah // _LEAST_DIVISOR else 0

    def _offer(self, lower: int, value: int, upper: int) -> bool:
        """The narrower wins. So does a later point, if its count proves the best so far too low."""
        if lower * 10000 // upper < self._lower * 10000 // self._upper and lower <= self._upper:
            return False
        self._lower, self._upper = lower, upper
        self._value = value if upper < _OPEN_PERMILLE else max(1, lower)
        return True

    def _span_ppm(self, depth_ppm: int) -> int:
        return depth_ppm - self._mark_ppm if self.counted_ppm < 0 else self._mark_ppm - depth_ppm

    def _bound(self, point: "Bounds", side: int) -> int:
        """The capacity if the span is as long (side 1) or as short (−1) as it may be.

        Two points are seldom both as far off as they may be, so the smaller error counts by half.
        """
        span_ppm = self._span_ppm(point.upper_ppm if side * self.counted_ppm < 0 else point.lower_ppm)
        error_ppm = min(abs(span_ppm - self._span_ppm(point.estimate_ppm)), self._mark_error_ppm)
        span_ppm += side * (self._mark_error_ppm - error_ppm // 2)
        return self._permille(span_ppm, -side * self._drift_ppm)

    def _permille(self, span_ppm: int, drift_ppm: int = 0) -> int:
        if span_ppm // 1000 < _LEAST_SPAN_PERMILLE:
            return _OPEN_PERMILLE
        return clamp((abs(self.counted_ppm) + drift_ppm) * 10 // (span_ppm // 100), 0, _OPEN_PERMILLE)

    def _mah(self, permille: int) -> int:
        mah = scale(self._parameters.capacity_mah, permille, 1000)
        return clamp(mah, self._rated_mah // _LEAST_DIVISOR, self._rated_mah * _MOST_PCT // 100)

    def _adopt(self, parameters: "Parameters", found: "Consensus") -> None:
        found.find(self.kept)
        permille = min(found.narrowest, found.value) * 50 // found.value * 10
        parameters.capacity_measured = permille <= _NARROW_PERMILLE or not found.allows(self._rated_mah)
        parameters.capacity_mah = found.value if parameters.capacity_measured else self._rated_mah
        if not parameters.capacity_measured:  # a rating that a measurement bears out is likely to be close
            permille = max(permille // _BORNE_OUT_DIVISOR, RATED_UNCERTAINTY_PERMILLE // 2)
        parameters.capacity_uncertainty_permille = clamp(permille, _BEST_PERMILLE, RATED_UNCERTAINTY_PERMILLE)
        parameters.capacity_from, parameters.capacity_to = self._mark_source, self._end_source


def _error_ppm(point: "Bounds") -> int:
    return max(point.upper_ppm - point.estimate_ppm, point.estimate_ppm - point.lower_ppm)
