"""What a Gauge watches for even with learning off: the causes of its warnings, and what a discharge gave.

It decides whether a window is fit to learn from, and loads the learners only if learning is on.
"""

from ..sources import CUT_OFF, FULL, OCV
from ..units import const, scale
from ..warnings import CAPACITY_OFF_LABEL, CHARGES_END_SHORT, REVERSED_CURRENT
from .endings import Endings
from .polarity import PolarityCheck
from .since_full import SinceFull

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..bounds import Bounds
    from ..cell.model import CellModel
    from ..cell.parameters import Parameters
    from ..charge_end.headroom import Headroom
    from ..charge_end.phase import ChargePhase
    from ..charge_end.table import ChargeTable
    from ..config import Config
    from ..sampling.window import Window

_OFF_RATING_PCT = const(30)  # more than a pack loses before it is worn out
_TOLERATED_ENDINGS = const(1)  # one charge that ends short of full may have been unplugged


class Supervisor:
    SAVED = ["_polarity", "_endings", "_since_full", "delivered_mah"]

    def __init__(
        self,
        config: "Config",
        parameters: "Parameters",
        window: "Window",
        cell: "CellModel",
        phase: "ChargePhase",
        headroom: "Headroom",
    ) -> None:
        self._parameters, self._window, self._phase = parameters, window, phase
        self._rated_mah: int = config["capacity_mah"]
        self._polarity = PolarityCheck(window, cell)
        self._endings = Endings(config, parameters, window, phase)
        self._since_full = SinceFull()
        self.delivered_mah = 0  # by the latest discharge, if it ran from full to the cut-off
        self.learner = None
        if config["learning"]:
            from .learner import Learner

            self.learner = Learner(config, parameters, window, cell, phase, headroom, self._since_full)
            self.SAVED = self.SAVED + ["learner"]

    def count(self, error_ppm: int, soc_ppm: int) -> None:
        self._polarity.update()
        self._since_full.count(self._window, error_ppm)
        if self.learner:
            self.learner.count(error_ppm, soc_ppm)

    def observe(self, source: int, depth: "Bounds", remaining_ppm: int) -> None:
        if self.learner and not self._polarity.is_reversed():
            if source == FULL:
                self.learner.observe_full(depth)
            elif source == OCV or source == CUT_OFF:
                self.learner.observe_ocv(source, depth, remaining_ppm)
        if source == FULL:
            self._parameters.short_endings = self.delivered_mah = 0
            # The count from full to full runs on until the charger stops, where the offset is measured.
            if not (self._phase.taper_ma() and self._since_full.is_unbroken()):
                self._since_full.reach_full()
        elif source == OCV:
            self._since_full.start_near_full(depth)
        elif source == CUT_OFF and self._since_full.is_good():
            self.delivered_mah = scale(
                self._parameters.capacity_mah, self._since_full.drawn_ppm // 100, 10000
            )

    def observe_ending(self, charger: "ChargeTable", is_full: bool) -> None:
        """Before the sources, so that a charge which shows what the charger is can itself end full."""
        if self._endings.update(charger, is_full) and self.learner:
            self.learner.observe_ending(charger)
        if self._endings.was_cut_by_one_cell and self.learner:
            self.learner.observe_cut()

    def observe_charge(self, charger: "ChargeTable", is_full: bool) -> None:
        if self.learner:
            self.learner.table.update(charger, self._window.counted_ppm, is_full)

    def break_count(self) -> None:
        if self.learner:
            self.learner.break_count()
        self._polarity.break_count()
        self._endings.break_count()
        self._since_full.break_count()

    def warnings(self) -> int:
        bits = REVERSED_CURRENT if self._polarity.is_reversed() else 0
        if abs(self._parameters.capacity_mah - self._rated_mah) > self._rated_mah * _OFF_RATING_PCT // 100:
            bits |= CAPACITY_OFF_LABEL
        return bits | (CHARGES_END_SHORT if self._parameters.short_endings > _TOLERATED_ENDINGS else 0)
