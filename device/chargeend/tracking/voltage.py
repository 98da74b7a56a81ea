"""The witness of the voltage by the chemistry's curve, at rest or under load. It closes to a point at empty.

That is the paper's idea, mirrored: what is left is the stretch of the curve between the lowest cell and
empty_mv, with both lifted by the load's drop. However wrong that drop is, the stretch ends at the cut-off.
"""

from ..load import TURN_PPM
from ..units import FULL_PPM, clamp, const, interpolate

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from ..load import Load
    from ..ocv import OcvCurve
    from ..pack import Pack
    from ..readings import Window

_TOE_PPM = const(25_000)  # cells differ by this much in where their curve turns down


class VoltageWitness:
    def __init__(
        self, config: "Config", pack: "Pack", window: "Window", load: "Load", ocv: "OcvCurve"
    ) -> None:
        self._pack, self._window, self._load, self._ocv = pack, window, load, ocv
        self._empty_mv: int = config["empty_mv"]
        self._hysteresis_mv: int = config["hysteresis_mv"]
        self._curve_mv: int = config["ocv_tolerance_mv"] + config["hysteresis_mv"]
        # Cells lie further under the curve than over it: LFP in a discharge; NCA, and NMC with silicon.
        self._under_mv: int = config["hysteresis_mv"] or config["ocv_tolerance_mv"]
        self._most_lift_mv = max(0, interpolate(50, config["ocv_pct"], config["ocv_mv"]) - self._empty_mv)
        self.least_ppm, self.likely_ppm, self.most_ppm = 0, 0, FULL_PPM

    def review(self) -> None:
        """The curve runs between the two sides of the hysteresis. After a start, either may hold."""
        side_mv = self._hysteresis_mv - self._hysteresis_mv * 2 * self._load.charged_ppm // TURN_PPM
        drop_mv, doubt_mv = self._load.drop_uv // 1000, self._doubt_mv()
        self.likely_ppm = self._drawn_ppm(side_mv - drop_mv, side_mv + self._load.peak_uv // 1000)
        drop_mv += drop_mv // (10 if self._pack.drop_measured else 4)  # the middle of what it may be
        self.most_ppm = self._drawn_ppm(side_mv - drop_mv - doubt_mv, self._load.peak_uv // 667)
        self.most_ppm = min(FULL_PPM, self.most_ppm + _TOE_PPM)
        self._bound_least(self._under_mv - drop_mv + doubt_mv)
        self.likely_ppm = clamp(self.likely_ppm, self.least_ppm, self.most_ppm)

    def _bound_least(self, lift_mv: int) -> None:
        """Only a load that has lasted brings the cut-off nearer for sure."""
        lasting_mv = -min(0, max(self._load.drop_uv, self._load.slow_uv)) // 1000
        self.least_ppm = self._drawn_ppm(
            lift_mv, min(lift_mv, self._under_mv + self._curve_mv + 2 * lasting_mv)
        )

    def _doubt_mv(self) -> int:
        """The drop is 0.5 to 2 times the preset's, or 0.7 to 1.5 times a measured one. A surge is vaguer."""
        load = self._load
        drop_mv = max(abs(load.drop_uv), load.stress_uv) // 1000
        surge_mv = abs(load.drop_uv - load.slow_uv) // 1000
        if self._pack.drop_measured:
            return self._curve_mv + drop_mv * 2 // 5 + surge_mv // 4
        return self._curve_mv + drop_mv * 3 // 4 + surge_mv * 4

    def _drawn_ppm(self, lift_mv: int, end_lift_mv: int) -> int:
        """Under any load, half of the pack is taken to be within reach."""
        if end_lift_mv > self._most_lift_mv:
            lift_mv, end_lift_mv = lift_mv - end_lift_mv + self._most_lift_mv, self._most_lift_mv
        reach_permille = self._ocv.to_go_ppm(self._empty_mv + end_lift_mv) // 1000
        drawn_ppm = self._ocv.to_go_ppm(self._window.v_min_mv + lift_mv) * 1000 // (reach_permille or 1)
        return drawn_ppm if drawn_ppm < FULL_PPM else FULL_PPM
