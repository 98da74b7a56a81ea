"""The one OCV curve. It starts as the preset's, and becomes the pack's own as deep as discharges have gone.

It is the discharge side of the hysteresis. A depth of 100 % is where the reference load, C/5 at 25 °C,
reaches empty_mv: that defines the capacity, so the curve is pinned there.
"""

from ..units import FULL_PPM, const, scale

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..charge_end.charger import Charger
    from ..charge_end.preset_ocv import PresetOcv
    from ..config import Config

# The depth at each knot: every 4 %, and closer where the curve turns down.
KNOTS_PPM = [10_000 * pct for pct in list(range(0, 93, 4)) + [94, 96, 98, 100, 110]]
EMPTY_KNOT = const(27)  # the one at 100 %
UNMEASURED_PERMILLE = const(300)  # how far off a capacity may be while it is only the rating

_REFERENCE_HOURS = const(5)  # the reference load is C/5
_PAST_EMPTY_UV = const(1_500_000)  # the fall from 100 % to the last knot: a cell past empty collapses
_LEAST_REACH_PERMILLE = const(500)  # of the preset's curve, whatever empty_mv and the resistance are


class OcvCurve:
    def __init__(self, config: "Config", preset: "PresetOcv") -> None:
        self._preset = preset
        self._empty_uv: int = config["empty_mv"] * 1000
        self._hysteresis_mv: int = config["hysteresis_mv"]
        self._preset_mv_at_1c: int = config["drop_mv_at_1c"]
        self.ocv_uv = [0] * len(KNOTS_PPM)
        self.reference_uv = 0  # the overpotential of the reference load
        self._full_mv = 0
        self.forget()

    def forget(self) -> None:
        self.is_stale = True  # set it after changing a knot
        self.known_knots = 0  # knots 1 to this one are the pack's own
        self.residual_uv = 0  # by how much a discharge usually misses them
        self.usual_uv = self.usual_dc = 0  # the overpotential and temperature that they were measured at
        self.warm_mv_at_1c = 0  # about the lowest resistance of those discharges
        self.scale_permille = 0  # the uncertainty of the capacity that they were measured against

    def complete(self, charger: "Charger", resistance_mv_at_1c: int) -> None:
        """Fill in all that is not the pack's own, if anything that it depends on has changed.

        With no thermistor a high resistance may be the cold's, so the reference takes at most the preset's.
        """
        reference_uv = min(resistance_mv_at_1c, self._preset_mv_at_1c) * 1000 // _REFERENCE_HOURS
        if self.is_stale or reference_uv != self.reference_uv or charger.full_mv != self._full_mv:
            self.is_stale, self.reference_uv, self._full_mv = False, reference_uv, charger.full_mv
            self._preset.set_full(charger.full_mv - charger.tolerance_mv)
            self._fill()

    def _fill(self) -> None:
        """Pin the end, extend the known knots to it, and make the curve fall all the way."""
        ocv_uv = self.ocv_uv
        ocv_uv[EMPTY_KNOT] = self._empty_uv + self.reference_uv
        ocv_uv[EMPTY_KNOT + 1] = ocv_uv[EMPTY_KNOT] - _PAST_EMPTY_UV
        self._extend(self.known_knots)
        ocv_uv[0] = max(self._preset_uv(0), ocv_uv[1])
        for knot in range(1, EMPTY_KNOT):
            ocv_uv[knot] = max(min(ocv_uv[knot], ocv_uv[knot - 1]), ocv_uv[EMPTY_KNOT])

    def depth_ppm(self, ocv_uv: int) -> int:
        """The depth at which the OCV has fallen to this: a bisection, then a line between two knots."""
        above, below = 0, EMPTY_KNOT + 1
        if ocv_uv >= self.ocv_uv[above]:
            return 0
        while below - above > 1:
            if self.ocv_uv[(above + below) // 2] > ocv_uv:
                above = (above + below) // 2
            else:
                below = (above + below) // 2
        # From here, ocv_uv is the way from one knot to the next in 256ths. That keeps the frame small.
        ocv_uv = (self.ocv_uv[above] - max(ocv_uv, self.ocv_uv[below])) * 256
        ocv_uv //= self.ocv_uv[above] - self.ocv_uv[below] or 1
        return KNOTS_PPM[above] + (KNOTS_PPM[below] - KNOTS_PPM[above]) * ocv_uv // 256

    def _extend(self, known: int) -> None:
        """The preset's curve goes on from the last known knot. Their difference fades toward empty."""
        gap_uv = self.ocv_uv[known] - self._preset_uv(known) if known else 0
        gap_uv //= (FULL_PPM - KNOTS_PPM[known]) // 10_000  # for each percent that is left
        for knot in range(known + 1, EMPTY_KNOT):
            self.ocv_uv[knot] = self._preset_uv(knot) + gap_uv * ((FULL_PPM - KNOTS_PPM[knot]) // 10_000)

    def _preset_uv(self, knot: int) -> int:
        """A high empty_mv reaches only part of the preset's curve, which is then stretched to 100 %."""
        reach_permille = self._preset.depth_ppm(self.ocv_uv[EMPTY_KNOT] // 1000 + self._hysteresis_mv) // 1000
        depth_ppm = scale(KNOTS_PPM[knot], max(reach_permille, _LEAST_REACH_PERMILLE), 1000)
        return (self._preset.ocv_mv(depth_ppm) - self._hysteresis_mv) * 1000
