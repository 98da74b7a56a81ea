"""The witnesses of the two ends that need no taper: a pack that stays at its brim, and one that is empty."""

from ..cell.model import QUIET_PERMILLE
from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.model import CellModel
    from ..charge_end.charger import Charger
    from ..config import Config
    from ..sampling.window import Window

_BRIM_S = const(60)  # by then a cell that was cut off short of full has fallen back
_FLOAT_S = const(3 * 3600)  # and by then one that was not on a float
_FLOATING_PPM = const(980_000)
_FLOAT_PERMILLE = const(5)  # more than a sensor's offset, and less than a weak sun
_DISTRUST_S = const(3600)  # after one cell ran ahead


class Ends:
    def __init__(self, config: "Config", window: "Window", cell: "CellModel") -> None:
        self._window, self._cell = window, cell
        self._tolerance_mv: int = config["tolerance_mv"]
        self._imbalance_mv: int = config["imbalance_mv"]
        self._empty_mv: int = config["empty_mv"]
        self._float_mv, self._knee_mv = config["brim_mv"]
        self.restart()

    def restart(self) -> None:
        self._brim_s = self._float_s = 0

    def finds_full(self, charger: "Charger", soc_ppm: int, was_full: bool) -> bool:
        """With no current, only a full pack holds the set point, a voltage past LFP's knee, or a float."""
        if not self._window.v_max_mv:
            return False
        set_point_mv = charger.full_mv - self._tolerance_mv
        # With no charger pin, a float is known by the full charge before it.
        if -_FLOAT_PERMILLE <= self._cell.rate_permille <= _FLOAT_PERMILLE and (
            self._window.mode or soc_ppm > _FLOATING_PPM
        ):
            self._float_s = self._held_s(self._float_s, min(set_point_mv, self._float_mv), True)
        else:
            self._float_s = 0
        return self._brims(set_point_mv, charger.tail_ma, was_full) or self._float_s >= _FLOAT_S

    def _brims(self, level_mv: int, tail_ma: int, was_full: bool) -> bool:
        """A load may follow a cut at once. Then the pack was full, but does not stay so."""
        if level_mv > self._knee_mv:
            level_mv = self._knee_mv
        if self._cell.drop_uv < 0:
            level_mv += self._cell.drop_uv // 2000
        newly = self._brim_s < _BRIM_S and not was_full
        resting = self._cell.rate_permille < QUIET_PERMILLE and self._window.current_ma <= tail_ma
        self._brim_s = self._held_s(self._brim_s, level_mv, resting)
        return self._brim_s >= _BRIM_S and (newly or self._cell.rate_permille > -_FLOAT_PERMILLE)

    def finds_empty(self) -> bool:
        """At the cut-off, under a load that has lasted: a surge's slow drop has not had time to build."""
        at_cut_off = 0 < self._window.v_min_mv <= self._empty_mv + self._tolerance_mv
        return at_cut_off and self._cell.slow_uv <= self._cell.drop_uv * 3 // 4 + 1000

    def _held_s(self, held_s: int, level_mv: int, resting: bool) -> int:
        window = self._window
        if window.v_max_mv < level_mv:
            return 0
        if window.v_max_mv - window.v_min_mv > self._imbalance_mv:
            return -_DISTRUST_S
        if resting and window.v_min_mv >= level_mv - self._imbalance_mv // 3:
            return min(held_s + window.dt_s, _FLOAT_S)
        return held_s if held_s < 0 else 0
