"""The count since the pack was last full. Learning goes by this, never by the interval that it has shaped."""

from ..units import FULL_PPM, clamp, const, scale

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..bounds import Bounds
    from ..sampling.window import Window

_DEEPEST_PPM = const(12_000_000)  # of a capacity that was learned eleven times too low
_GOOD_PPM = const(70_000)  # the count's error after two whole cycles, or a day of rest
_CLOSES_PPM = const(20_000)  # how well two chargers agree on full
_LOST_PPM = const(100_000)  # what a sound cycle may lose, as to balancing or side reactions
_NEAR_FULL_PPM = const(80_000)  # a pack whose voltage rules out a greater depth counts as nearly full
_LONGEST_S = const(60 * 86400)  # stands for a count that is broken


class SinceFull:
    SAVED = ["drawn_ppm", "error_ppm", "seconds"]

    def __init__(self) -> None:
        self.break_count()

    def break_count(self) -> None:
        """error_ppm is by how much drawn_ppm may be off. After a break, that is the whole capacity."""
        self.drawn_ppm, self.error_ppm, self.seconds = 0, FULL_PPM, _LONGEST_S

    def reach_full(self) -> None:
        self.drawn_ppm = self.error_ppm = self.seconds = 0

    def start_near_full(self, depth: "Bounds") -> None:
        """A pack that was filled elsewhere, or unseen, is as good a start (field case 48)."""
        if depth.upper_ppm < _NEAR_FULL_PPM and not self.is_good():
            self.drawn_ppm, self.error_ppm, self.seconds = depth.lower_ppm, depth.width_ppm() // 2, _LONGEST_S

    def count(self, window: "Window", error_ppm: int) -> None:
        self.drawn_ppm = clamp(self.drawn_ppm - window.counted_ppm, -_DEEPEST_PPM, _DEEPEST_PPM)
        self.error_ppm = min(self.error_ppm + error_ppm, FULL_PPM)
        self.seconds = min(self.seconds + window.dt_s, _LONGEST_S)

    def rescale(self, permille: int) -> None:
        """The capacity has changed, and the old one is this share of the new."""
        self.drawn_ppm = clamp(scale(self.drawn_ppm, permille, 1000), -_DEEPEST_PPM, _DEEPEST_PPM)

    def miscounted_ppm(self) -> int:
        """At full: the charge still counted as drawn, if it is more than the sensor's errors explain."""
        is_off = not -self.error_ppm - _LOST_PPM < self.drawn_ppm < self.error_ppm + _CLOSES_PPM
        is_off = is_off and self.error_ppm < FULL_PPM
        return clamp(self.drawn_ppm, -FULL_PPM, FULL_PPM) if is_off else 0

    def is_unbroken(self) -> bool:
        return self.seconds < _LONGEST_S

    def is_good(self) -> bool:
        """Whether it still gives the depth."""
        return self.error_ppm < _GOOD_PPM
