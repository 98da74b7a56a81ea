"""A discharge from full as points of OCV against the surface's depth, and the conditions of it."""

from ..cell.parameters import UNDISPUTED_PCT
from ..units import clamp, const, interpolate, low_pass, scale
from .measurements import OPEN

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.model import CellModel
    from ..cell.parameters import Parameters
    from ..sampling.window import Window

_POINTS = const(40)  # 25 for the capacity, and more for the knee and for a pack over its rating
_POINT_PPM = const(40_000)  # a point is recorded after this much charge, or this fall in the OCV
_POINT_UV = const(80_000)
_LEAST_POINT_PPM = const(10_000)  # but no sooner than this, or a pulsed load would use the points up
_SMOOTHING_S = const(20)  # takes the edge off a pulsed load
_DEEPEST_PPM = const(3_500_000)  # of a capacity that is three times its rating
_FITS_PERMILLE = const(700)  # against a capacity that was lower still, the record has used up its points
_MOST_EXCESS_PCT = const(10_000)  # keeps the product within 31 bits
_MOST_SHIFT_UV = const(500_000)  # keeps neighbours within what `interpolate` can span


class DischargeRecord:
    # fmt: off
    SAVED = [
        "_surface_ppm", "_ocv_uv", "_last", "_drawn_ppm", "_load_bp",
        "load_uv", "disputed_uv", "temperature_dc", "resistance_mv_at_1c",
    ]
    # fmt: on

    def __init__(self, parameters: "Parameters", window: "Window", cell: "CellModel") -> None:
        self._parameters, self._window, self._cell = parameters, window, cell
        self._surface_ppm, self._ocv_uv = [OPEN] * _POINTS, [0] * _POINTS
        self._last = -1  # the newest point. It follows the discharge until it is apart from the one before
        self._drawn_ppm = self._load_bp = 0  # at that point
        # Means over the charge drawn. disputed_uv is the part of load_uv that rests on a disputed resistance.
        self.load_uv = self.disputed_uv = self.temperature_dc = self.resistance_mv_at_1c = 0

    def observe(self, drawn_ppm: int) -> None:
        """Under load, with a good count from full. Only a depth that is reached for the first time counts."""
        # A record must begin near full. After that, each point must be deeper than the last.
        if drawn_ppm < _POINT_PPM if self._last < 0 else self._drawn_ppm < drawn_ppm < _DEEPEST_PPM:
            added = max(1, (drawn_ppm - self._drawn_ppm) // 1000)
            self._note_conditions(added, added + max(0, self._drawn_ppm) // 1000)
            self._drawn_ppm, self._load_bp = drawn_ppm, -self._cell.diffusion_bp
            self._record(drawn_ppm + self._cell.lag_ppm(self._load_bp), self._cell.ocv_uv())

    def clear(self) -> None:
        while self._last >= 0:
            self._surface_ppm[self._last] = OPEN
            self._last -= 1
        self._drawn_ppm = 0

    def has_points(self) -> bool:
        return self._last > 1

    def end_ppm(self) -> int:
        """The surface's depth at the last point, by the diffusion lag as it is now known."""
        return self._drawn_ppm + self._cell.lag_ppm(self._load_bp)

    def ocv_uv(self, surface_ppm: int, end_ppm: int) -> int:
        """The OCV at a depth, with the record stretched so that it ends at end_ppm."""
        surface_ppm = scale(self._surface_ppm[self._last], surface_ppm // 1000, end_ppm // 1000)
        return interpolate(surface_ppm, self._surface_ppm, self._ocv_uv)

    def rescale(self, permille: int) -> None:
        """The capacity has changed, and the old one is this share of the new."""
        if permille < _FITS_PERMILLE:
            self.clear()
        self._drawn_ppm = min(scale(self._drawn_ppm, permille, 1000), _DEEPEST_PPM)
        for point in range(self._last + 1):
            self._surface_ppm[point] = min(scale(self._surface_ppm[point], permille, 1000), _DEEPEST_PPM)

    def correct_resistance(self, excess_pct: int) -> None:
        """The resistance is this much over the one that the OCVs were inferred with."""
        shift_uv = clamp(
            self.load_uv // 100 * clamp(excess_pct, -100, _MOST_EXCESS_PCT), -_MOST_SHIFT_UV, _MOST_SHIFT_UV
        )
        for point in range(self._last + 1):
            self._ocv_uv[point] += shift_uv
        self.disputed_uv = 0

    def _note_conditions(self, added: int, total: int) -> None:
        """mean ← mean + (value − mean) · added / total, where those two are charge in ‰."""
        load_uv = -self._cell.overpotential_uv(self._cell.effective_bp)
        self.load_uv += scale(load_uv - self.load_uv, added, total)
        load_uv = load_uv // 100 * (self._parameters.resistance_uncertainty_pct - UNDISPUTED_PCT)
        self.disputed_uv += scale(load_uv - self.disputed_uv, added, total)
        self.temperature_dc += scale(self._cell.temperature_dc() - self.temperature_dc, added, total)
        self.resistance_mv_at_1c += scale(
            self._parameters.resistance_mv_at_1c - self.resistance_mv_at_1c, added, total
        )

    def _record(self, surface_ppm: int, ocv_uv: int) -> None:
        """Both coordinates pass the same filter, so that it does not shift the curve."""
        last = self._last
        if last >= 0:
            surface_ppm = low_pass(self._surface_ppm[last], surface_ppm, self._window.dt_s, _SMOOTHING_S)
            surface_ppm = max(surface_ppm, self._surface_ppm[last])
            ocv_uv = low_pass(self._ocv_uv[last], ocv_uv, self._window.dt_s, _SMOOTHING_S)
        if last < 1 or (last < _POINTS - 1 and self._is_apart(last)):
            self._last += 1
        self._surface_ppm[self._last], self._ocv_uv[self._last] = surface_ppm, ocv_uv

    def _is_apart(self, last: int) -> bool:
        moved_ppm = self._surface_ppm[last] - self._surface_ppm[last - 1]
        has_fallen = self._ocv_uv[last - 1] - self._ocv_uv[last] > _POINT_UV
        return moved_ppm > (_LEAST_POINT_PPM if has_fallen else _POINT_PPM)
