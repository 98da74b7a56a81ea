"""Moving a charger's corridor toward the record of a charge that ended full."""

from ..charge_end.charger import is_full_voltage
from ..charge_end.table import TO_GO_PPM
from ..units import FULL_PPM, clamp, const
from .charge_record import Record

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.parameters import Parameters
    from ..charge_end.charge_to_full import ChargeToFull
    from ..charge_end.phase import ChargePhase
    from ..charge_end.table import ChargeTable
    from ..config import Config
    from ..sampling.window import Window

_ROWS = const(16)
_MIDWAY = const(11)  # the row at 31 % to go, which most charges pass before their taper
_SHORTEST_PPM = const(150_000)
_ALIKE_DC = const(80)  # charges further apart in temperature differ by more than their currents
# How much higher R may be than the table's, if that came from the preset, from steps, or from two currents.
_PRESET_DOUBT_PCT = const(160)
_STEPS_DOUBT_PCT = const(80)
_FITTED_DOUBT_PCT = const(30)


class TableLearner:
    """It is taught a row a window, so that no single step is slow."""

    def __init__(
        self,
        config: "Config",
        pack: "Parameters",
        window: "Window",
        phase: "ChargePhase",
        corridor: "ChargeToFull",
    ) -> None:
        self._pack, self._window, self._phase, self._corridor = pack, window, phase, corridor
        self._gassing: bool = config["charge_loss_pct"] > 0  # then a discharge's R says nothing of a charge
        self._record = Record()
        self._rows_left = self._taught_index = self._temperature_dc = 0
        self._odd = False  # the charge before disagreed with the table

    def review(self, table: "ChargeTable", full: bool) -> None:
        phase = self._phase
        if self._rows_left:
            self._teach_row(self._pack.chargers[self._taught_index])
        elif (self._pack.imbalanced and phase.taper_ma()) or (phase.ended_ma() and self._is_strange(table)):
            self._record.clear()  # one cell ended this charge, or another charger did
        elif not full or (phase.taper_ma() and self._record.charged_ppm):
            self._note(table, self._record)
        elif self._record.span_ppm() >= _SHORTEST_PPM and self._begin(table):
            self._rows_left, self._taught_index = _ROWS, self._pack.chargers.index(table)
            self._pack.charges = min(self._pack.charges + 1, 65535)
        else:
            self._record.clear()

    def _is_strange(self, table: "ChargeTable") -> bool:
        """A charge may end full at a set point that no second one has borne out."""
        held_mv = self._phase.cv_mv
        return table.gap_uv(held_mv) > 0 and is_full_voltage(held_mv, table.full_mv)

    def interrupt(self) -> None:
        while self._rows_left:
            self._teach_row(self._pack.chargers[self._taught_index])
        self._record.clear()

    def outdate(self) -> None:
        self._rows_left = 0
        self._record.clear()
        for table in self._pack.chargers:
            table.fitted = table.calibrated

    def _note(self, table: "ChargeTable", record: Record) -> None:
        if not (record.charged_ppm or table.fitted or self._gassing):
            table.drop_mv_at_1c = self._pack.drop_mv_at_1c
            table.drop_doubt_pct = _STEPS_DOUBT_PCT if self._pack.drop_measured else _PRESET_DOUBT_PCT
        record.count(self._window.counted_ppm)
        if self._phase.voltage_mv:
            self._temperature_dc = self._window.t_min_dc
            record.note(self._corridor.headroom, self._phase.voltage_mv)

    def _begin(self, table: "ChargeTable") -> bool:
        """Returns whether the record is fit to learn from."""
        if table.fitted and self._refit(table, self._record.drop_uv):
            return True
        # One odd charge is ignored; a second in a row means that the pack has changed.
        self._odd = table.fitted and not self._odd and (self._differs(table, 5) or self._differs(table, 8))
        if not self._odd:
            _approach(table.drop_range_uv, max(0, self._record.drop_uv), table.fitted)
            _approach(table.range_dc, self._temperature_dc, table.fitted)
        return not self._odd

    def _refit(self, table: "ChargeTable", drop_uv: int) -> bool:
        """Like charges at two currents tell R: under the right one, their headrooms agree."""
        known_uv = table.drop_range_uv[1]
        if table.calibrated or table.drop_doubt_pct == _FITTED_DOUBT_PCT:
            return False
        if abs(self._temperature_dc - table.range_dc[0]) > _ALIKE_DC:
            return False
        if table.most_ppm[_MIDWAY] == FULL_PPM or self._record.span_ppm() < TO_GO_PPM[_MIDWAY]:
            return False
        if abs(drop_uv - known_uv) < max(drop_uv, known_uv, 80_000) // 4:
            return False
        pct = (self._seen_uv(table, _MIDWAY) - table.headroom_uv[_MIDWAY]) * 100 // (drop_uv - known_uv)
        self._record.scale_pct = pct = clamp(100 - pct, 25, 400)
        table.drop_mv_at_1c = min(5000, table.drop_mv_at_1c * pct // 100)
        table.drop_range_uv[0] = clamp(min(drop_uv, known_uv) * pct // 100, 0, 2_000_000)
        table.drop_range_uv[1] = clamp(max(drop_uv, known_uv) * pct // 100, 0, 2_000_000)
        table.drop_doubt_pct, table.fitted = _FITTED_DOUBT_PCT, False
        return True

    def _differs(self, table: "ChargeTable", row: int) -> bool:
        """Whether the headroom was under half or over twice the table's. Rows 5 and 8 are 4 % and 12.5 %."""
        known_uv = table.headroom_uv[row]
        return not known_uv // 2 <= self._seen_uv(table, row) <= known_uv * 2

    def _seen_uv(self, table: "ChargeTable", row: int) -> int:
        """The paper's backward count: the headroom that far before the end, on the charger as now known."""
        drop_uv = self._record.drop_at_uv(TO_GO_PPM[row]) + table.drop_uv(0, self._temperature_dc)
        return clamp(table.gap_uv(self._record.voltage_at_mv(TO_GO_PPM[row])) + drop_uv, 0, 4_000_000)

    def _teach_row(self, table: "ChargeTable") -> None:
        row = _ROWS - self._rows_left
        known = table.fitted and table.most_ppm[row] < FULL_PPM
        if TO_GO_PPM[row] > self._record.span_ppm():
            if not known:  # never seen: nothing is known
                table.headroom_uv[row], table.most_ppm[row] = 0, FULL_PPM
                table.least_ppm[row] = table.least_ppm[row - 1]
        elif known:
            _move(table, row, self._seen_uv(table, row))
        else:
            table.headroom_uv[row] = self._seen_uv(table, row)
            _set_width(table, row, TO_GO_PPM[row] // 5)
        if row:
            table.headroom_uv[row] = max(table.headroom_uv[row], table.headroom_uv[row - 1])
        self._rows_left -= 1
        if not self._rows_left:
            table.fitted = True
            self._record.clear()


def _move(table: "ChargeTable", row: int, seen_uv: int) -> None:
    """Go half way to what was seen, and make the corridor as wide as recent charges have differed."""
    known_uv = table.headroom_uv[row]
    miss_uv = clamp(seen_uv - known_uv, -known_uv // 2 - 1000, known_uv // 2 + 1000)
    table.headroom_uv[row] = max(0, known_uv + miss_uv // 2)
    width_ppm = (abs(miss_uv) * 64 // (known_uv + 1000) + 4) * TO_GO_PPM[row] // 64  # the miss and 1/16
    width_ppm += table.most_ppm[row] - TO_GO_PPM[row]
    _set_width(table, row, width_ppm // 2)


def _set_width(table: "ChargeTable", row: int, width_ppm: int) -> None:
    table.least_ppm[row] = max(0, TO_GO_PPM[row] - width_ppm)
    table.most_ppm[row] = min(FULL_PPM - 1, TO_GO_PPM[row] + width_ppm + 2000)


def _approach(ends: "list[int]", value: int, half_way: bool) -> None:
    for end in (0, 1):
        ends[end] = (ends[end] + value) // 2 if half_way else value
