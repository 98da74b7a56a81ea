"""The count since the pack was last full. Learning goes by this, never by the interval that it has shaped."""

from ..units import FULL_PPM, clamp, const, scale

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..sampling.window import Window

_DEEPEST_PPM = const(12_000_000)  # of a capacity that was learned eleven times too low
_GOOD_PPM = const(70_000)
_LONGEST_S = const(60 * 86400)


class SinceFull:
    SAVED = ["drawn_ppm", "error_ppm", "seconds"]

    def __init__(self) -> None:
        self.break_count()

    def break_count(self) -> None:
        self.drawn_ppm, self.error_ppm, self.seconds = 0, FULL_PPM, _LONGEST_S

    def reach_full(self) -> None:
        self.drawn_ppm = self.error_ppm = self.seconds = 0

    def count(self, window: "Window", error_ppm: int) -> None:
        self.drawn_ppm = clamp(self.drawn_ppm - window.counted_ppm, -_DEEPEST_PPM, _DEEPEST_PPM)
        self.error_ppm = min(self.error_ppm + error_ppm, FULL_PPM)
        self.seconds = min(self.seconds + window.dt_s, _LONGEST_S)

    def restate(self, permille: int) -> None:
        """The capacity has changed, and the old one is this share of the new."""
        self.drawn_ppm = clamp(scale(self.drawn_ppm, permille, 1000), -_DEEPEST_PPM, _DEEPEST_PPM)

    def is_unbroken(self) -> bool:
        return self.seconds < _LONGEST_S

    def is_good(self) -> bool:
        """Whether it still gives the depth."""
        return self.error_ppm < _GOOD_PPM
