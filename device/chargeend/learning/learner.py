"""What the gauge learns of its own pack. It writes the Parameters, and nothing else."""

from ..units import FULL_PPM, clamp, const, scale
from ..warnings import CAPACITY_OFF_LABEL, CHARGES_END_SHORT, REVERSED_CURRENT
from .resistance import ResistanceLearner

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..bounds import Bounds
    from ..cell.model import CellModel
    from ..cell.parameters import Parameters
    from ..charge_end.charge_to_full import ChargeToFull
    from ..charge_end.phase import ChargePhase
    from ..charge_end.table import ChargeTable
    from ..config import Config
    from ..sampling.window import Window

_LOW_PPM = const(100_000)
_PAUSED_S = const(120)  # a discharge that has paused for this long may be over
_OFF_LABEL_PCT = const(30)  # more than a pack loses before it is worn out
_OUTDATED_PERMILLE = const(50)  # curves are in shares of the capacity, so a larger change in that spoils them


class Learner:
    """With learning off, it only looks out for what to warn of, and loads no lesson."""

    def __init__(
        self,
        config: "Config",
        pack: "Parameters",
        window: "Window",
        cell: "CellModel",
        phase: "ChargePhase",
        corridor: "ChargeToFull",
    ) -> None:
        self._pack, self._window, self._cell, self._phase = pack, window, cell, phase
        self._learning: bool = config["learning"]
        self._rated_mah: int = config["capacity_mah"]
        self._response = ResistanceLearner(config, pack, window, cell)
        if self._learning:
            from .capacity import CapacityLearner
            from .charge_table import TableLearner
            from .curve import CurveLearner
            from .offset import OffsetLearner

            self._capacity = CapacityLearner(config, pack)
            self._offset = OffsetLearner(config, pack, window)
            self._curve = CurveLearner(config, pack, window, cell)
            self._corridors = TableLearner(config, pack, window, phase, corridor)

    def count(self, doubt_ppm: int, soc_ppm: int) -> None:
        """Every window. Near empty, and as a charge ends, a step moves more than the resistance's drop."""
        midway = soc_ppm > _LOW_PPM and (soc_ppm < FULL_PPM - _LOW_PPM or self._cell.rate_permille < 0)
        self._response.review(self._learning and midway)
        if self._learning:
            self._offset.count(self._cell.quiet_s > 0)
            self._curve.count(doubt_ppm)
            self._capacity.count(self._window.counted_ppm, doubt_ppm)
            if not self._capacity.concluded and (self._phase.current_ma or self._cell.quiet_s > _PAUSED_S):
                self._measure(None, 0)

    def witness(self, point: "Bounds", filled: bool) -> None:
        """What an end, or the chemistry's curve, says. Neither rests on anything that was learned from it."""
        if filled:
            self._pack.short_endings = 0
        if not self._learning or self._response.is_reversed():
            return
        if filled:
            if not self._phase.taper_ma():  # a charger may go on long after the tail
                self._offset.reach_full()
            self._curve.restart(not self._pack.imbalanced)
        else:
            self._curve.review(-self._offset.since_full_ppm, point)
        self._measure(point, point.estimate_ppm)

    def teach(self, charger: "ChargeTable", full: bool) -> None:
        if self._learning:
            self._corridors.review(charger, full)

    def resume(self, known: "Bounds", shown_ppm: int) -> None:
        """A saved SOC that the voltage has borne out is a point to measure from."""
        if self._learning:
            self._measure(known, clamp(shown_ppm, known.lower_ppm, known.upper_ppm))

    def _measure(self, point: "Bounds | None", estimate_ppm: int) -> None:
        before_mah = self._pack.capacity_mah
        if point:
            self._capacity.witness(point, estimate_ppm)
        else:
            self._capacity.conclude()
        if self._pack.capacity_mah != before_mah:
            self._restate(self._pack, scale(before_mah * 10, 100, self._pack.capacity_mah))

    def _restate(self, pack: "Parameters", permille: int) -> None:
        """The capacity has changed, and the old one is this share of the new."""
        self._offset.since_full_ppm = scale(self._offset.since_full_ppm, permille, 1000)
        if abs(permille - 1000) > _OUTDATED_PERMILLE:
            pack.curve_knots = 0
            self._corridors.outdate()
            if not pack.drop_measured:  # a smaller pack has more resistance
                pack.drop_mv_at_1c = min(5000, pack.drop_mv_at_1c * permille // 1000)

    def interrupt(self) -> None:
        """Finish what can be finished: no count spans time that passed unseen."""
        self._response.restart()
        if self._learning:
            self._corridors.interrupt()
            self._measure(None, 0)
            self._curve.restart(False)
            self._capacity.restart()
            self._offset.restart()

    def warnings(self) -> int:
        off_label = abs(self._pack.capacity_mah - self._rated_mah) > self._rated_mah * _OFF_LABEL_PCT // 100
        bits = REVERSED_CURRENT if self._response.is_reversed() else 0
        bits |= CHARGES_END_SHORT if self._pack.short_endings > 1 else 0
        return bits | (CAPACITY_OFF_LABEL if off_label else 0)
