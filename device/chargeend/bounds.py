"""What one source says of the depth: the charge below full, in ppm of the capacity."""

from .units import FULL_PPM


class Bounds:
    SAVED = ["lower_ppm", "estimate_ppm", "upper_ppm"]

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        """Nothing is known."""
        self.set(0, 0, FULL_PPM)

    def set(self, lower_ppm: int, estimate_ppm: int, upper_ppm: int) -> None:
        self.lower_ppm = lower_ppm
        self.estimate_ppm = estimate_ppm
        self.upper_ppm = upper_ppm

    def close(self, value_ppm: int) -> None:
        self.set(value_ppm, value_ppm, value_ppm)

    def include(self, value_ppm: int) -> None:
        self.lower_ppm = min(self.lower_ppm, value_ppm)
        self.upper_ppm = max(self.upper_ppm, value_ppm)

    def width_ppm(self) -> int:
        return self.upper_ppm - self.lower_ppm

    def miss_ppm(self, value_ppm: int) -> int:
        """How far a value is outside the bounds; negative inside."""
        return max(self.lower_ppm - value_ppm, value_ppm - self.upper_ppm)
