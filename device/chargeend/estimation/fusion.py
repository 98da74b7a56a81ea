"""All that a window tells of the charge below full, apart from the count, as one statement."""

from ..bounds import Bounds
from ..sources import CHARGE_END, CUT_OFF, FULL, NONE, OCV
from ..units import FULL_PPM, const
from .descent import Descent
from .ocv_bounds import OcvBounds
from .rested_full import Ends

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.model import CellModel
    from ..cell.parameters import Parameters
    from ..charge_end.charge_to_full import ChargeToFull
    from ..charge_end.phase import ChargePhase
    from ..charge_end.preset_ocv import PresetOcv
    from ..charge_end.table import ChargeTable
    from ..config import Config
    from ..sampling.window import Window


class Fusion(Bounds):
    def __init__(
        self,
        config: "Config",
        pack: "Parameters",
        window: "Window",
        cell: "CellModel",
        phase: "ChargePhase",
        corridor: "ChargeToFull",
        ocv: "PresetOcv",
    ) -> None:
        self._pack, self._window, self._phase, self._corridor = pack, window, phase, corridor
        self.chemistry = OcvBounds(config, pack, window, cell, ocv)
        self._descent = Descent(config, window, cell)
        self._ends = Ends(config, window, cell)
        if config["learning"]:  # or else the pack never has a curve
            from .learned_ocv_bounds import LearnedOcvBounds

            self._curve = LearnedOcvBounds(config, pack, window, cell)
        self._plateau = None
        if config["chemistry"] == "lfp":
            from .plateau import Plateau

            self._plateau = Plateau(window, cell, phase)
        self.source = self.lower_ppm = self.estimate_ppm = self.upper_ppm = 0
        self.suspect = False  # one cell stands at the set point far ahead of the rest, or its tap is loose

    def restart(self, charger: "ChargeTable") -> None:
        """After the detector has stopped."""
        self._descent.restart()
        self._ends.restart()
        self._consult_corridor(charger)

    def consult(self, charger: "ChargeTable") -> None:
        """Of a charge the corridor speaks; of all else, the lowest cell's voltage."""
        self._consult_corridor(charger)
        if self._phase.current_ma:
            self.source = CHARGE_END if self._phase.voltage_mv else NONE
        elif self._window.v_min_mv:
            self.source = OCV
            self.chemistry.review()
        else:
            self.source = NONE

    def conclude(self, charger: "ChargeTable", soc_ppm: int, was_full: bool) -> None:
        """An end outranks the others."""
        phase = self._phase
        self.suspect = self._pack.imbalanced and phase.taper_ma() + phase.ended_ma() > 0
        if self._ends.finds_full(charger, soc_ppm, was_full) or phase.finds_full(charger):
            self.source, self.lower_ppm, self.estimate_ppm = FULL, 0, 0
            self.upper_ppm = 0
        elif self.source == CHARGE_END:
            self._say(self._plateau.bounds if self._plateau else self._corridor.bounds)
        elif self._ends.finds_empty():
            self.source = CUT_OFF
            self.lower_ppm = self.estimate_ppm = self.upper_ppm = FULL_PPM
        elif self.source:
            self._say(self._curve.review(self.chemistry) if self._pack.curve_knots else self.chemistry)
            self._descent.review(self)
        if self.source != OCV:
            self._descent.restart()

    def _consult_corridor(self, charger: "ChargeTable") -> None:
        self._corridor.update(charger)
        if self._plateau:
            self._plateau.review(self._corridor.bounds, charger.fitted)

    def _say(self, bounds: "Bounds") -> None:
        self.lower_ppm, self.estimate_ppm, self.upper_ppm = (
            bounds.lower_ppm,
            bounds.estimate_ppm,
            bounds.upper_ppm,
        )
