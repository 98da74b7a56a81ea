"""The capacity: the count between two sure points, over the share of the pack that lies between them."""

from ..units import clamp, const, scale

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..bounds import Bounds
    from ..cell.parameters import Parameters
    from ..config import Config

_SHORTEST_PERMILLE = const(300)  # of the pack, between two points
_SHARP_PERMILLE = const(55)  # so good a measurement is believed; a vaguer one can only disprove
_BEST_PERMILLE = const(15)  # a capacity varies this much with load and temperature
_WORST_PERMILLE = const(100)  # the most that is carried into the range
_TREND_PERMILLE = const(250)  # a vaguer one does not even show a trend
_ROUGHS = const(4)  # in the running mean of vague measurements
_NO_MARK_PPM = const(2_000_000)
_VAGUEST_PERMILLE = const(500)


class CapacityLearner:
    """It keeps a mark, and the best measurement from that. A point surer than the mark replaces it."""

    def __init__(self, config: "Config", pack: "Parameters") -> None:
        self._pack = pack
        self._rated_mah: int = config["capacity_mah"]
        self.restart()

    def restart(self) -> None:
        self._mark_ppm = self._counted_ppm = self._drift_ppm = self._found_mah = 0
        self._mark_doubt_ppm, self._found_doubt_permille = _NO_MARK_PPM, _VAGUEST_PERMILLE
        self.concluded = True

    def count(self, counted_ppm: int, doubt_ppm: int) -> None:
        """A count is seldom off by more than half of what it may be."""
        self._counted_ppm = clamp(self._counted_ppm + counted_ppm, -8_000_000, 8_000_000)
        self._drift_ppm += doubt_ppm // 2
        if self._drift_ppm > 1_000_000:
            self._drift_ppm = 1_000_000

    def witness(self, point: "Bounds", estimate_ppm: int) -> None:
        doubt_ppm = max(point.upper_ppm - estimate_ppm, estimate_ppm - point.lower_ppm)
        if self._mark_doubt_ppm < _NO_MARK_PPM:
            self._measure((self._mark_ppm - estimate_ppm) // 1000, doubt_ppm)
        if doubt_ppm <= self._mark_doubt_ppm + self._drift_ppm:
            self.conclude()
            if not self._mark_doubt_ppm and _SHARP_PERMILLE < self._found_doubt_permille < _TREND_PERMILLE:
                self._follow_trend(self._pack)
            self.restart()
            self._mark_ppm, self._mark_doubt_ppm = estimate_ppm, doubt_ppm

    def _measure(self, span_permille: int, doubt_ppm: int) -> None:
        if abs(span_permille) >= _SHORTEST_PERMILLE and (ratio := self._counted_ppm // span_permille) > 50:
            # Two points are seldom both as far off as they may be, and in opposite ways.
            doubt_ppm += self._mark_doubt_ppm - min(doubt_ppm, self._mark_doubt_ppm) // 2
            doubt_ppm += self._drift_ppm * 1000 // ratio
            if doubt_ppm // abs(span_permille) < self._found_doubt_permille:
                self._found_doubt_permille, self.concluded = doubt_ppm // abs(span_permille), False
                self._found_mah = self._credible(scale(self._pack.capacity_mah, ratio, 1000))

    def conclude(self) -> None:
        """Act on the best measurement so far."""
        if not self.concluded:
            self.concluded, before_mah = True, self._pack.capacity_mah
            self._believe(self._pack, self._found_mah, self._found_doubt_permille)
            self._counted_ppm = scale(self._counted_ppm, scale(before_mah, 100, self._pack.capacity_mah), 100)

    def _believe(self, pack: "Parameters", found_mah: int, doubt_permille: int) -> None:
        """A capacity that is proved wrong has lost its standing."""
        move_mah = found_mah - pack.capacity_mah
        disproved = abs(move_mah) > scale(pack.capacity_mah, doubt_permille, 1000)
        if doubt_permille > _SHARP_PERMILLE and not disproved:
            return
        if pack.capacity_measured and doubt_permille * 2 > pack.capacity_doubt_permille:
            # One odd cycle goes half way, and leaves the doubt with which the next goes all the way.
            doubt_permille = max(doubt_permille, abs(move_mah) * 100 // found_mah * 10)
            move_mah //= 2
        if abs(move_mah) > found_mah // 20:
            pack.roughs = 0
        pack.capacity_mah += move_mah
        pack.capacity_doubt_permille = clamp(doubt_permille, _BEST_PERMILLE, _WORST_PERMILLE)
        pack.capacity_measured = True

    def _follow_trend(self, pack: "Parameters") -> None:
        """From an end, a vague measurement is off as the chemistry's curve is, steadily: fading shows."""
        pack.roughs = min(pack.roughs + 1, _ROUGHS)
        move_mah = (self._found_mah - pack.rough_mah + pack.roughs // 2) // pack.roughs
        pack.rough_mah += move_mah
        if pack.roughs == _ROUGHS:
            pack.capacity_mah = self._credible(pack.capacity_mah + move_mah)

    def _credible(self, capacity_mah: int) -> int:
        return clamp(capacity_mah, self._rated_mah // 11, self._rated_mah * 10 // 3)
