"""The detector's threshold: fixed, or a linear or quadratic map of the two temperatures."""

from ..units import clamp, const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config


class Threshold:
    def __init__(self, section: "Config") -> None:
        terms = section.get("threshold_map", {})
        self._threshold_mv: int = section["threshold_mv"]
        self._linear: list[int] = terms.get("linear_uv_per_c", [0, 0])
        self._square: list[int] = terms.get("square_uv_per_c2", [0, 0, 0])
        self._range_dc: list[int] = terms.get("range_dc", [-400, 1000])
        self._range_mv: list[int] = terms.get("range_mv", [1000, 4600])

    def at(self, t_min_dc: int, t_max_dc: int) -> int:
        """In mV. x and y are within 750 tenths of 25 °C, so the sum stays under 9.2e8 tenths of a µV."""
        low, high = self._range_dc
        x = clamp(t_min_dc, low, high) - 250
        y = clamp(t_max_dc, low, high) - 250
        a, b = self._linear
        c, d, e = self._square
        total = a * x + b * y + x * x // 10 * c + y * y // 10 * d + x * y // 10 * e
        low, high = self._range_mv
        return clamp(self._threshold_mv + (total + 5000) // 10000, low, high)
