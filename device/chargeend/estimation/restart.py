"""After a break in the count, whether the voltage rules the SOC out. Only then does the SOC jump."""

from ..cell.model import REST_BP
from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..bounds import Bounds
    from ..cell.model import CellModel
    from ..sampling.sampler import Sampler

_OPEN_S = const(300)  # of readings after the break: long enough for the RC branch to be known again
_UNDER_LOAD_PPM = const(80_000)  # outside the bounds by this much: more than a reset's own effect on them
_AT_REST_PPM = const(20_000)  # a relaxed cell has no polarisation that the reset could have hidden
_PERSIST_S = const(25)  # for this long: one whole window, but not the single sample that follows a reset


class RestartCheck:
    SAVED = ["open_s", "_outside_s", "_is_announced"]

    def __init__(self, sampler: "Sampler", cell: "CellModel") -> None:
        self._sampler, self._window, self._cell = sampler, sampler.window, cell
        self._is_announced = False
        self.close()

    def close(self) -> None:
        self.open_s = self._outside_s = 0

    def open(self, is_announced: bool) -> None:
        """A device that sleeps may wake for one sample at a time. Then two wakes that agree are enough."""
        self.open_s, self._is_announced = _OPEN_S, is_announced
        if self._outside_s:
            self._outside_s = _PERSIST_S

    def rules_out(self, depth_ppm: int, bounds: "Bounds") -> bool:
        """Whether the depth has stayed well outside the bounds. Call it for each window while `open_s`."""
        if depth_ppm < bounds.estimate_ppm and self._sampler.current_ma > 0 and not self._is_announced:
            return False  # only after a reset may the SOC fall while charge flows in, so this waits
        margin_ppm = _AT_REST_PPM if self._cell.unrelaxed_bp < REST_BP else _UNDER_LOAD_PPM
        self._outside_s += self._window.dt_s or 1
        self.open_s = max(0, self.open_s - self._window.dt_s)
        if bounds.miss_ppm(depth_ppm) <= margin_ppm:
            self._outside_s = 0
        is_ruled_out = self._outside_s >= _PERSIST_S
        if is_ruled_out or not self.open_s:
            self._outside_s = 0
        return is_ruled_out
