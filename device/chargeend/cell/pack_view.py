"""`gauge.pack`: the Parameters under the attribute names that were released."""

from ..units import const
from .ocv_curve import EMPTY_KNOT, KNOTS_PPM

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from .parameters import Parameters

# The released curve: how far the OCV is under TOP_UV, at every 4 % of depth.
TOP_UV = const(5_400_000)
KNOT_PPM = const(40_000)
_KNOTS = const(26)


class PackView:
    """Each read gives the value of that moment, so a view may be kept."""

    rough_mah = roughs = offset_evidence_s = curve_shift_uv = 0  # these have no counterpart

    def __init__(self, parameters: "Parameters") -> None:
        self._parameters = parameters

    def __getattr__(self, name: str) -> object:
        parameters, curve = self._parameters, self._parameters.curve
        renamed = {
            "capacity_doubt_permille": parameters.capacity_uncertainty_permille,
            "drop_mv_at_1c": parameters.resistance_mv_at_1c,
            "drop_measured": int(parameters.resistance_measured),
            "curves": parameters.discharges,
            "curve_knots": _known_knots(curve.known_knots),
            "curve_scatter_uv": curve.residual_uv,
            "curve_drop_uv": -curve.usual_uv,
            "curve_dc": curve.usual_dc,
        }
        return renamed[name] if name in renamed else getattr(parameters, name)

    @property
    def sag_uv(self) -> "list[int]":
        """It was flat before its first knot, and all zeros until a discharge was measured."""
        curve = self._parameters.curve
        if not curve.known_knots:
            return [0] * _KNOTS
        return [TOP_UV - curve.ocv_uv[KNOTS_PPM.index(max(1, knot) * KNOT_PPM)] for knot in range(_KNOTS)]


def _known_knots(known: int) -> int:
    """A curve that is known up to its pinned end is known to 100 %."""
    return _KNOTS - 1 if known == EMPTY_KNOT - 1 else KNOTS_PPM[known] // KNOT_PPM
