"""The current sensor's offset, from the count between two full charges, and from rests.

Charge can be lost, as to gassing, balancing or a heater, but not gained. So a count that comes up short
measures an offset, while a surplus only limits it. Likewise, inflow with no charger is the sensor's, while
outflow may be a real load.
"""

from ..sources import FULL, NONE
from ..units import clamp, const, scale
from .measurements import add, no_measurements

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.parameters import Parameters
    from ..config import Config
    from ..sampling.window import Window
    from .measurements import Consensus
    from .since_full import SinceFull

_KEPT = const(4)  # enough to outvote a bad one, and few enough to follow a drift
_SHORTEST_S = const(3 * 3600)  # between full charges, and of a rest: longer than a weak sun gives nothing
_FULL_REPEATS_PPM = const(8000)  # how well "full" repeats itself
_REST_HOURS = const(20_000)  # the capacity over this is how well a rest shows the offset
_LARGEST_HOURS = const(150)  # and over this, the largest offset that is learned
_BROKEN_FACTOR = const(3)  # a count that misses by this many times that was broken
_FASTEST_PPM_PER_H = const(100_000)  # keeps the product within 31 bits


class OffsetLearner:
    SAVED = ["kept", "_rest_s", "_rest_ppm"]

    def __init__(self, config: "Config", parameters: "Parameters", consensus: "Consensus") -> None:
        self._parameters, self._consensus = parameters, consensus
        self._largest_ma: int = config["capacity_mah"] // _LARGEST_HOURS + config["dead_band_ma"]
        self._rest_error_ma: int = config["capacity_mah"] // _REST_HOURS
        self.kept = no_measurements(_KEPT)
        self.break_count()

    def break_count(self) -> None:
        self._rest_s = self._rest_ppm = 0

    def count(self, window: "Window", is_resting: bool) -> None:
        if window.mode or not is_resting:
            self.break_count()
            return
        self._rest_s += window.dt_s
        self._rest_ppm += window.counted_ppm
        if self._rest_s >= _SHORTEST_S:
            read_ma = self._read_ma(self._rest_ppm, self._rest_s)
            if -self._rest_error_ma <= read_ma < self._largest_ma:
                add(self.kept, read_ma - self._rest_error_ma, read_ma, read_ma + self._rest_error_ma)
                self._adopt(self._consensus, NONE)
            self.break_count()

    def reach_full(self, since: "SinceFull") -> None:
        """offset = the count from full to full / the time. The interval of a surplus reaches down to 0."""
        if since.is_unbroken() and since.seconds > _SHORTEST_S:
            read_ma = self._read_ma(-since.drawn_ppm, since.seconds)
            error_ma = self._read_ma(_FULL_REPEATS_PPM - since.drawn_ppm, since.seconds) - read_ma + 1
            if abs(read_ma) < _BROKEN_FACTOR * self._largest_ma:
                add(self.kept, min(0, read_ma) - error_ma, read_ma, read_ma + error_ma)
                self._adopt(self._consensus, FULL)

    def _read_ma(self, counted_ppm: int, seconds: int) -> int:
        """The mean that the sensor read, before the offset held was taken off."""
        ppm_per_h = clamp(counted_ppm * 60 // (seconds // 60), -_FASTEST_PPM_PER_H, _FASTEST_PPM_PER_H)
        return (
            scale(self._parameters.capacity_mah, ppm_per_h, 10000) + 50
        ) // 100 + self._parameters.offset_ma

    def _adopt(self, found: "Consensus", source: int) -> None:
        """An offset is used if a rest has measured it, or if the counts rule out 0."""
        found.find(self.kept)
        is_shown = found.narrowest <= 2 * self._rest_error_ma or not found.allows(0)
        self._parameters.offset_ma = (
            clamp(found.value, -self._largest_ma, self._largest_ma) if is_shown else 0
        )
        self._parameters.offset_from = source
