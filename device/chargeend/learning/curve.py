"""The pack's own discharge curve: the paper's backward count, run forward from full."""

from ..cell.parameters import KNOT_PPM
from ..units import clamp, const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..bounds import Bounds
    from ..cell.model import CellModel
    from ..cell.parameters import Parameters
    from ..config import Config
    from ..sampling.window import Window

_LAST_KNOT = const(25)
_VAGUE_PPM = const(70_000)  # a count that may be off by this much teaches no more
_FIRST_SCATTER_UV = const(8000)
_REMEMBERED = const(4)  # discharges


class CurveLearner:
    """It goes by the count alone, and never by the range, which the curve itself has narrowed."""

    def __init__(self, config: "Config", pack: "Parameters", window: "Window", cell: "CellModel") -> None:
        self._pack, self._window, self._cell = pack, window, cell
        # One discharge does not show how the hysteresis varies.
        self._first_scatter_uv: int = _FIRST_SCATTER_UV + config["hysteresis_mv"] * 400
        self._knot = self._sag_uv = 0  # the next to be passed; the sag a window ago
        self._doubt_ppm = _VAGUE_PPM  # of the count since full

    def restart(self, at_full: bool) -> None:
        self._knot, self._doubt_ppm = 1, 0 if at_full else _VAGUE_PPM

    def count(self, doubt_ppm: int) -> None:
        if self._doubt_ppm < _VAGUE_PPM:
            self._doubt_ppm += doubt_ppm

    def review(self, drawn_ppm: int, chemistry: "Bounds") -> None:
        """Note the voltage at each knot as the count first passes it, if the chemistry's curve allows it."""
        past_ppm = drawn_ppm - self._knot * KNOT_PPM
        if past_ppm >= 0 and self._doubt_ppm < _VAGUE_PPM:
            allowed = chemistry.lower_ppm - KNOT_PPM <= drawn_ppm <= chemistry.upper_ppm + KNOT_PPM
            if allowed and past_ppm < KNOT_PPM and self._knot <= min(self._pack.curve_knots + 1, _LAST_KNOT):
                self._teach(self._pack, self._sag_at_knot_uv(past_ppm))
            self._knot += 1
        self._sag_uv = self._cell.sag_uv

    def _sag_at_knot_uv(self, past_ppm: int) -> int:
        back = past_ppm * 64 // max(past_ppm + 1, -self._window.counted_ppm)  # in 64ths of a window
        return self._cell.sag_uv + ((self._sag_uv or self._cell.sag_uv) - self._cell.sag_uv) * back // 64

    def _teach(self, pack: "Parameters", sag_uv: int) -> None:
        if not pack.curve_knots:
            pack.curves, pack.curve_scatter_uv = 0, self._first_scatter_uv
            pack.curve_drop_uv, pack.curve_dc = self._cell.drop_uv, self._window.t_min_dc
        if self._knot == 1:
            pack.curves = min(pack.curves + 1, _REMEMBERED)
        if self._knot <= pack.curve_knots:
            sag_uv = _blend(pack, self._knot, sag_uv)
        pack.curve_drop_uv += (self._cell.drop_uv - pack.curve_drop_uv) // 16
        pack.curve_dc += (self._window.t_min_dc - pack.curve_dc + 4) // 8
        pack.curve_knots = max(pack.curve_knots, self._knot)
        _set_knot(pack.sag_uv, self._knot, sag_uv)
        _extend(pack.sag_uv, pack.curve_knots)


def _blend(pack: "Parameters", knot: int, sag_uv: int) -> int:
    """Where the curve is steep, a miss is the count's: a point's worth of it is no scatter."""
    known_uv = pack.sag_uv[knot]
    miss_uv = abs(sag_uv - known_uv) - (known_uv - pack.sag_uv[knot - 1]) // 4
    miss_uv = clamp(miss_uv, 0, 4 * pack.curve_scatter_uv + 4000)
    pack.curve_scatter_uv += (miss_uv - pack.curve_scatter_uv) // 16
    return known_uv + (sag_uv - known_uv) // pack.curves


def _set_knot(curve: "list[int]", knot: int, sag_uv: int) -> None:
    """The curve never falls, and is flat before its first knot."""
    curve[knot] = max(sag_uv, curve[knot - 1]) if knot > 1 else sag_uv
    curve[0] = curve[1]
    while knot < _LAST_KNOT and curve[knot + 1] < curve[knot]:
        curve[knot + 1] = curve[knot]
        knot += 1


def _extend(curve: "list[int]", knot: int) -> None:
    """Past its last knot it goes on at half the slope, to err on the deep side."""
    rise_uv = (curve[knot] - curve[knot - 1]) // 2
    while knot < _LAST_KNOT:
        curve[knot + 1] = curve[knot] + rise_uv
        knot += 1
