"""Hands each window to the learners, in order. They write the Parameters, and nothing else.

To observe is to gather evidence while a discharge goes on. To settle is to turn that into a measurement once
it is over. The capacity settles first, since the diffusion lag and the curve are in shares of it.
"""

from ..bounds import Bounds
from ..cell.ocv_curve import KNOTS_PPM
from ..sources import CUT_OFF, FULL, OCV
from ..units import FULL_PPM, clamp, const, scale
from .capacity import CapacityLearner
from .charge_table import TableLearner
from .charger_settings import ChargerLearner
from .curve import CurveLearner
from .diffusion import DiffusionLearner
from .measurements import Consensus
from .offset import OffsetLearner
from .resistance import MOST_MV_AT_1C, ResistanceLearner

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.model import CellModel
    from ..cell.parameters import Parameters
    from ..charge_end.headroom import Headroom
    from ..charge_end.phase import ChargePhase
    from ..charge_end.table import ChargeTable
    from ..config import Config
    from ..sampling.window import Window
    from .since_full import SinceFull

_END_PPM = const(100_000)  # this near to empty, or to the end of a charge, a step moves more than the IR drop
_PAUSED_S = const(120)  # a discharge that has paused for this long may be over
_OVERDRAWN_PPM = const(1_500_000)  # and one that has gone this far need not be waited for
_OUTDATED_PERMILLE = const(50)  # curves are in shares of the capacity, so a larger change in that spoils them
_OUTDATED_TABLE_PERMILLE = const(150)  # a table's rows are wider than that
_CUT_PPM = const(30_000)  # the most that is to go when the protection cuts a charge


class Learner:
    SAVED = ["capacity", "diffusion", "curve", "resistance", "offset", "charger", "table", "_has_new_curve"]

    def __init__(
        self,
        config: "Config",
        parameters: "Parameters",
        window: "Window",
        cell: "CellModel",
        phase: "ChargePhase",
        headroom: "Headroom",
        since_full: "SinceFull",
    ) -> None:
        self._parameters, self._window, self._cell, self._phase = parameters, window, cell, phase
        self._since_full = since_full
        self._point = Bounds()
        self._has_new_curve = False  # since the pack was last full
        consensus = Consensus()
        self.capacity = CapacityLearner(config, parameters, consensus)
        self.span = self.capacity.span
        self.diffusion = DiffusionLearner(config, parameters, window, cell, consensus)
        self.curve = CurveLearner(config, parameters, window, cell, consensus)
        self.resistance = ResistanceLearner(config, parameters, window, cell, consensus)
        self.offset = OffsetLearner(config, parameters, consensus)
        self.charger = ChargerLearner(config, parameters, consensus)
        self.table = TableLearner(config, parameters, phase, headroom, consensus)

    def count(self, error_ppm: int, soc_ppm: int) -> None:
        """For each window. error_ppm is by how much its count may be off."""
        cell = self._cell
        self._measure_resistance(soc_ppm > _END_PPM and (soc_ppm < FULL_PPM - _END_PPM or cell.rate_bp < 0))
        self.offset.count(self._window, cell.rest_s > 0)
        self.span.count(self._window.counted_ppm, error_ppm)
        if self._phase.current_ma or cell.rest_s > _PAUSED_S or self.span.depth_ppm() > _OVERDRAWN_PPM:
            self._settle()
            # The curve's record goes on after a pause, until it can go no deeper or the pack is full again.
            if not self._since_full.is_good() or self.span.depth_ppm() > FULL_PPM - _END_PPM:
                self._settle_curve()

    def observe_ocv(self, source: int, depth: Bounds, remaining_ppm: int) -> None:
        if self._cell.is_discharging():
            self.curve.outdate_cold()
            if self._since_full.is_good():
                self.curve.record.observe(self._since_full.drawn_ppm)
            if self.span.knows_depth():
                self.diffusion.observe(self.span.depth_ppm(), 0 if source == CUT_OFF else remaining_ppm)
        self._observe(source, depth)
        if source == CUT_OFF:
            self._settle_capacity()

    def observe_full(self, depth: Bounds) -> None:
        self._observe(FULL, depth)
        self._check_count(self._since_full.miscounted_ppm())
        self._settle_curve()
        self._has_new_curve = False
        if not self._phase.taper_ma():  # a charger may go on long after the termination current
            self.offset.reach_full(self._since_full)

    def observe_ending(self, charger: "ChargeTable") -> None:
        """Depths count from full, so the curve goes with the CV voltage."""
        before_mv = charger.full_mv
        self.charger.observe(charger)
        if abs(charger.full_mv - before_mv) > charger.tolerance_mv:
            self.curve.forget()

    def observe_cut(self) -> None:
        """One cell has ended a charge. The others are not full, but the pack can take no more."""
        self._point.set(0, 0, _CUT_PPM)
        self._observe(FULL, self._point)

    def resume(self, interval: Bounds, depth_ppm: int) -> None:
        """An SOC that the voltage has confirmed after a break is a point to measure from."""
        self._point.set(
            interval.lower_ppm, clamp(depth_ppm, interval.lower_ppm, interval.upper_ppm), interval.upper_ppm
        )
        self._observe(OCV, self._point)

    def break_count(self) -> None:
        """Finish what was measured up to the break. Nothing is measured across it."""
        self._settle()
        self._settle_curve()
        self._has_new_curve = False
        self.capacity.check(0)  # the count will not reach full unbroken, so there is nothing to check against
        self.span.break_count()
        self.offset.break_count()
        self.table.record.clear()

    def _measure_resistance(self, may_measure: bool) -> None:
        assumed_mv = 0 if self._parameters.resistance_measured else self._parameters.resistance_mv_at_1c
        self.resistance.update(may_measure)
        if assumed_mv and self._parameters.resistance_measured:
            self.curve.correct_resistance(self._parameters.resistance_mv_at_1c * 100 // assumed_mv - 100)

    def _check_count(self, miscounted_ppm: int) -> None:
        """A count from full to full should sum to zero. If not, it broke somewhere, as by a stuck reading.

        What was measured in that cycle is then in doubt: the capacity's span, and the curve.
        """
        before_mah = self._parameters.capacity_mah
        self.capacity.check(miscounted_ppm)
        if miscounted_ppm:
            self.curve.record.clear()
            if self._has_new_curve:
                self.curve.forget()
            self._rescale(before_mah)

    def _observe(self, source: int, depth: Bounds) -> None:
        """A point of known depth may end the span, and may begin the next."""
        is_own = source == OCV and depth.estimate_ppm < KNOTS_PPM[self._parameters.curve.known_knots]
        self.span.observe(source, depth, is_own)
        if self.span.is_better_mark(depth):
            self._settle_capacity()
            self.span.set_mark(source, depth, is_own)

    def _settle(self) -> None:
        self._settle_capacity()
        self.diffusion.settle()

    def _settle_curve(self) -> None:
        """A discharge that disagrees with the capacity has no depths to go by.

        One that showed the fade is left out too, or the curve would take up the fade and hide it.
        """
        if self.capacity.is_outvoted or self.capacity.is_fade:
            self.curve.record.clear()
        elif self.curve.settle():
            self.capacity.forget_fade()
            self._has_new_curve = True
            self.span.has_shaped_curve = self.span.depth_ppm() > _END_PPM

    def _settle_capacity(self) -> None:
        before_mah = self._parameters.capacity_mah
        if self.span.is_new:
            self.capacity.settle()
            self._rescale(before_mah)

    def _rescale(self, before_mah: int) -> None:
        """Counts are in ppm of the capacity, so each is multiplied by old capacity / new capacity."""
        parameters = self._parameters
        permille = scale(before_mah * 10, 100, parameters.capacity_mah)
        self.span.rescale(permille)
        self.diffusion.rescale(permille)
        self.curve.record.rescale(permille)
        self._since_full.rescale(permille)
        if abs(permille - 1000) > _OUTDATED_PERMILLE and not self.capacity.is_fade:
            self.curve.forget()
        if abs(permille - 1000) > _OUTDATED_TABLE_PERMILLE:
            self.table.outdate()
            if not parameters.resistance_measured:  # a smaller pack has more resistance
                parameters.resistance_mv_at_1c = min(
                    MOST_MV_AT_1C, parameters.resistance_mv_at_1c * permille // 1000
                )
