"""All that a window tells of the charge below full, apart from the count, as one statement."""

from ..units import FULL_PPM, const
from .descent import Descent
from .ends import Ends
from .voltage import VoltageWitness

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from ..corridor.detector import Detector
    from ..corridor.estimator import Estimator
    from ..corridor.table import Table
    from ..load import Load
    from ..ocv import OcvCurve
    from ..pack import Pack
    from ..readings import Window
    from ..units import Bounds

SILENT, CORRIDOR, VOLTAGE, FULL, EMPTY = 0, 1, 2, 3, 4  # who speaks


class Witnesses:
    def __init__(
        self,
        config: "Config",
        pack: "Pack",
        window: "Window",
        load: "Load",
        detector: "Detector",
        corridor: "Estimator",
        ocv: "OcvCurve",
    ) -> None:
        self._pack, self._window, self._detector, self._corridor = pack, window, detector, corridor
        self.chemistry = VoltageWitness(config, pack, window, load, ocv)
        self._descent = Descent(config, window, load)
        self._ends = Ends(config, window, load)
        if config["learning"]:  # or else the pack never has a curve
            from .curve import CurveWitness

            self._curve = CurveWitness(config, pack, window, load)
        self._plateau = None
        if config["chemistry"] == "lfp":
            from .plateau import Plateau

            self._plateau = Plateau(window, load, detector)
        self.speaker = self.least_ppm = self.likely_ppm = self.most_ppm = 0
        self.suspect = False  # one cell stands at the set point far ahead of the rest, or its tap is loose

    def restart(self, charger: "Table") -> None:
        """After the detector has stopped."""
        self._descent.restart()
        self._ends.restart()
        self._consult_corridor(charger)

    def consult(self, charger: "Table") -> None:
        """Of a charge the corridor speaks; of all else, the lowest cell's voltage."""
        self._consult_corridor(charger)
        if self._detector.current_ma:
            self.speaker = CORRIDOR if self._detector.voltage_mv else SILENT
        elif self._window.v_min_mv:
            self.speaker = VOLTAGE
            self.chemistry.review()
        else:
            self.speaker = SILENT

    def conclude(self, charger: "Table", soc_ppm: int, was_full: bool) -> None:
        """An end outranks the others."""
        detector = self._detector
        self.suspect = self._pack.imbalanced and detector.taper_ma + detector.ended_ma > 0
        if self._ends.finds_full(charger, soc_ppm, was_full) or detector.finds_full(charger):
            self.speaker, self.least_ppm, self.likely_ppm = FULL, 0, 0
            self.most_ppm = 0
        elif self.speaker == CORRIDOR:
            self._say(self._corridor)
        elif self._ends.finds_empty():
            self.speaker = EMPTY
            self.least_ppm = self.likely_ppm = self.most_ppm = FULL_PPM
        elif self.speaker:
            self._say(self._curve.review(self.chemistry) if self._pack.curve_knots else self.chemistry)
            self._descent.review(self)
        if self.speaker != VOLTAGE:
            self._descent.restart()

    def _consult_corridor(self, charger: "Table") -> None:
        self._corridor.review(charger, self._detector)
        if self._plateau:
            self._plateau.review(self._corridor, charger.fitted)

    def _say(self, bounds: "Bounds") -> None:
        self.least_ppm, self.likely_ppm, self.most_ppm = bounds.least_ppm, bounds.likely_ppm, bounds.most_ppm
