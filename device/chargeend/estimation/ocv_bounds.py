"""The witness of the voltage by the chemistry's curve, at rest or under cell. It closes to a point at empty.

That is the paper's idea, mirrored: what is left is the stretch of the curve between the lowest cell and
empty_mv, with both lifted by the load's drop. However wrong that drop is, the stretch ends at the cut-off.
"""

from ..bounds import Bounds
from ..cell.model import TURN_PPM
from ..units import FULL_PPM, clamp, const, interpolate

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.model import CellModel
    from ..cell.parameters import Parameters
    from ..charge_end.preset_ocv import PresetOcv
    from ..config import Config
    from ..sampling.window import Window

_TOE_PPM = const(25_000)  # cells differ by this much in where their curve turns down


class OcvBounds(Bounds):
    def __init__(
        self, config: "Config", pack: "Parameters", window: "Window", cell: "CellModel", ocv: "PresetOcv"
    ) -> None:
        self._pack, self._window, self._cell, self._ocv = pack, window, cell, ocv
        self._empty_mv: int = config["empty_mv"]
        self._hysteresis_mv: int = config["hysteresis_mv"]
        self._curve_mv: int = config["ocv_tolerance_mv"] + config["hysteresis_mv"]
        # Cells lie further under the curve than over it: LFP in a discharge; NCA, and NMC with silicon.
        self._under_mv: int = config["hysteresis_mv"] or config["ocv_tolerance_mv"]
        self._most_lift_mv = max(0, interpolate(50, config["ocv_pct"], config["ocv_mv"]) - self._empty_mv)
        self.lower_ppm, self.estimate_ppm, self.upper_ppm = 0, 0, FULL_PPM

    def review(self) -> None:
        """The curve runs between the two sides of the hysteresis. After a start, either may hold."""
        side_mv = self._hysteresis_mv - self._hysteresis_mv * 2 * self._cell.charged_ppm // TURN_PPM
        drop_mv, doubt_mv = self._cell.drop_uv // 1000, self._doubt_mv()
        self.estimate_ppm = self._drawn_ppm(side_mv - drop_mv, side_mv + self._cell.peak_uv // 1000)
        drop_mv += drop_mv // (10 if self._pack.drop_measured else 4)  # the middle of what it may be
        self.upper_ppm = self._drawn_ppm(side_mv - drop_mv - doubt_mv, self._cell.peak_uv // 667)
        self.upper_ppm = min(FULL_PPM, self.upper_ppm + _TOE_PPM)
        self._bound_least(self._under_mv - drop_mv + doubt_mv)
        self.estimate_ppm = clamp(self.estimate_ppm, self.lower_ppm, self.upper_ppm)

    def _bound_least(self, lift_mv: int) -> None:
        """Only a load that has lasted brings the cut-off nearer for sure."""
        lasting_mv = -min(0, max(self._cell.drop_uv, self._cell.slow_uv)) // 1000
        self.lower_ppm = self._drawn_ppm(
            lift_mv, min(lift_mv, self._under_mv + self._curve_mv + 2 * lasting_mv)
        )

    def _doubt_mv(self) -> int:
        """The drop is 0.5 to 2 times the preset's, or 0.7 to 1.5 times a measured one. A surge is vaguer."""
        cell = self._cell
        drop_mv = max(abs(cell.drop_uv), cell.stress_uv) // 1000
        surge_mv = abs(cell.drop_uv - cell.slow_uv) // 1000
        if self._pack.drop_measured:
            return self._curve_mv + drop_mv * 2 // 5 + surge_mv // 4
        return self._curve_mv + drop_mv * 3 // 4 + surge_mv * 4

    def _drawn_ppm(self, lift_mv: int, end_lift_mv: int) -> int:
        """Under any load, half of the pack is taken to be within reach."""
        if end_lift_mv > self._most_lift_mv:
            lift_mv, end_lift_mv = lift_mv - end_lift_mv + self._most_lift_mv, self._most_lift_mv
        reach_permille = self._ocv.depth_ppm(self._empty_mv + end_lift_mv) // 1000
        drawn_ppm = self._ocv.depth_ppm(self._window.v_min_mv + lift_mv) * 1000 // (reach_permille or 1)
        return drawn_ppm if drawn_ppm < FULL_PPM else FULL_PPM
