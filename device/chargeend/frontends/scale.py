"""Multiplying by a fraction without leaving the small ints."""


class Scale:
    """numerator / denominator, kept as a 17-bit mantissa and a shift: right to 8 ppm."""

    def __init__(self, numerator: int, denominator: int) -> None:
        """Either may be a long int, but both must be positive."""
        shift = 0
        while numerator >= denominator << 17:
            denominator <<= 1
            shift -= 1
        while numerator < denominator << 16:
            numerator <<= 1
            shift += 1
        self._mantissa = (numerator + denominator // 2) // denominator
        self._shift = shift - 12

    def of(self, value: int) -> int:
        """The scaled value, rounded. `value` is within ±2**24, so each 12-bit half times 17 bits fits."""
        product = (value >> 12) * self._mantissa + ((value & 0xFFF) * self._mantissa >> 12)
        if self._shift <= 0:
            return product << -self._shift
        return ((product >> self._shift - 1) + 1) >> 1
