"""The small parts that several simulated chips are built from."""

from chargeend.frontends.ntc import COLDEST_DC, STEP_DC, WHOLE

from .pack import Pack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any


def rounded(value: int, divisor: int, limit: int) -> int:
    """value / divisor as a converter gives it: to the nearest count, and clipped to -limit..limit - 1."""
    return max(-limit, min((value + divisor // 2) // divisor, limit - 1))


def thermistor_ratio(ratios: "Sequence[int]", dc: "int | None") -> int:
    """The share of its supply that a thermistor's pin stands at, out of 2**16; None is an open sensor."""
    if dc is None:
        return int(WHOLE)
    step = max(0, min((dc - COLDEST_DC) // STEP_DC, len(ratios) - 2))
    beyond_dc = dc - COLDEST_DC - step * STEP_DC
    return int(max(0, min(ratios[step] - (ratios[step] - ratios[step + 1]) * beyond_dc // STEP_DC, WHOLE)))


class Shunt:
    def __init__(self, pack: Pack, settings: "dict[str, Any]") -> None:
        self._pack = pack
        self.is_reversed = bool(settings.get("invert"))
        self._uohm: int = settings["shunt_uohm"] * (-1 if self.is_reversed else 1)
        self._most_ma: int = 510_000_000 // settings["shunt_uohm"]  # past every chip's range

    def nanovolts(self) -> int:
        return max(-self._most_ma, min(self._pack.current_ma, self._most_ma)) * self._uohm


class Window:
    """An integrating converter: the mean of its input over one window after another."""

    def __init__(self, length_ms: int) -> None:
        self.mean = 0
        self.restart(length_ms)

    def restart(self, length_ms: int) -> None:
        self.length_ms = self._left_ms = length_ms
        self._sum = 0

    def advance(self, ms: int, counts: int) -> int:
        """Hold the input at `counts` for `ms`, and return how many windows end. `mean` is the last one's."""
        if ms < self._left_ms:
            self._left_ms -= ms
            self._sum += counts * ms
            return 0
        ms -= self._left_ms
        whole, begun_ms = ms // self.length_ms, ms % self.length_ms
        total = self._sum + counts * self._left_ms
        self.mean = counts if whole else (total + self.length_ms // 2) // self.length_ms
        self._left_ms = self.length_ms - begun_ms
        self._sum = counts * begun_ms
        return whole + 1
