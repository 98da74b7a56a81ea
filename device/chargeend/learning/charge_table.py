"""Each charger's charge-end table, from the record of a charge that ended full, counted backward.

A charge is one measurement: its headroom with 12.5 % to go. One that the rule accepts moves every row.
"""

from ..charge_end.table import ROWS, TO_GO_PPM
from ..units import FULL_PPM, clamp, const
from .charge_record import ChargeRecord
from .measurements import add, clear, is_empty, no_measurements

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.parameters import Parameters
    from ..charge_end.headroom import Headroom
    from ..charge_end.phase import ChargePhase
    from ..charge_end.table import ChargeTable
    from ..config import Config
    from .measurements import Consensus

_KEPT = const(3)
_TELLING_ROW = const(8)
_SHORTEST_PPM = const(150_000)
_MOST_CHARGES = const(65535)

# How much higher R may be than the table's, if that came from the preset, from steps, or from two currents.
_PRESET_PCT = const(160)
_STEPS_PCT = const(80)
_FITTED_PCT = const(30)

# Fitting R to two charges at different currents:
_MIDWAY_ROW = const(11)  # 31 % to go, which most charges pass before their CV phase
_ALIKE_DC = const(80)  # charges further apart in temperature differ by more than their currents
_LEAST_CHANGE_UV = const(20_000)  # in the IR drop; it must also change by a quarter
_MOST_FACTOR = const(4)

# A row's half-width: at first a fifth of its charge to go; later the recent misses, and a sixteenth.
_FIRST_WIDTH_DIVISOR = const(5)
_LEAST_WIDTH_64THS = const(4)
_TERMINATION_PPM = const(2000)  # where a charger stops varies by this much

# The ranges of the config's keys.
_MOST_MV_AT_1C = const(5000)
_MOST_DROP_UV = const(2_000_000)
_MOST_HEADROOM_UV = const(4_000_000)


class TableLearner:
    SAVED = ["kept", "record"]

    def __init__(
        self,
        config: "Config",
        parameters: "Parameters",
        phase: "ChargePhase",
        headroom: "Headroom",
        consensus: "Consensus",
    ) -> None:
        self._parameters = parameters
        self._phase = phase
        self._headroom = headroom
        self._consensus = consensus
        self._gasses: bool = config["charge_loss_pct"] > 0  # then a discharge's R says nothing of a charge
        self.kept = [no_measurements(_KEPT), no_measurements(_KEPT)]  # for AC and DC
        self.record = ChargeRecord()

    def update(self, table: "ChargeTable", counted_ppm: int, is_full: bool) -> None:
        phase = self._phase
        if (self._parameters.imbalanced and phase.taper_ma()) or (
            phase.ended_ma() and self._is_strange(table)
        ):
            self.record.clear()  # one cell ended this charge, or another charger did
        elif not is_full or (phase.taper_ma() and self.record.charged_ppm):
            self._record(table, counted_ppm)
        else:
            self._finish(table)

    def _finish(self, table: "ChargeTable") -> None:
        if self.record.span_ppm() >= _SHORTEST_PPM:
            self._measure(table, self.kept[self._parameters.chargers.index(table)])
        self.record.clear()

    def outdate(self) -> None:
        self.record.clear()
        for table in self._parameters.chargers:
            table.fitted = table.calibrated

    def _is_strange(self, table: "ChargeTable") -> bool:
        """A charge may end full at a CV voltage that no second one has borne out."""
        return table.gap_uv(self._phase.cv_mv) > 0 and table.fills(self._phase.cv_mv)

    def _record(self, table: "ChargeTable", counted_ppm: int) -> None:
        if not (self.record.charged_ppm or table.fitted or self._gasses):
            table.drop_mv_at_1c = self._parameters.resistance_mv_at_1c
            table.drop_doubt_pct = _STEPS_PCT if self._parameters.resistance_measured else _PRESET_PCT
        self.record.count(counted_ppm)
        if self._phase.voltage_mv:
            self.record.add(self._headroom, self._phase.voltage_mv)

    def _measure(self, table: "ChargeTable", kept: "list[int]") -> None:
        is_refitted = table.fitted and self._refit(table, self.record.drop_uv)
        if not table.fitted:
            clear(kept)
        elif is_empty(kept):  # a table from `calibrate` or from an older state outvotes one charge
            _add(kept, table.headroom_uv[_TELLING_ROW])
            _add(kept, table.headroom_uv[_TELLING_ROW])
        _add(kept, self._seen_uv(table, _TELLING_ROW))
        self._consensus.find(kept)
        if self._consensus.has_newest:
            table.fitted = self._consensus.allows(table.headroom_uv[_TELLING_ROW]) and table.fitted
            if not is_refitted:
                _approach(table.drop_range_uv, max(0, self.record.drop_uv), table.fitted)
                _approach(table.range_dc, self._headroom.temperature_dc, table.fitted)
            self.update_rows(table, 0)
            self._parameters.charges = min(self._parameters.charges + 1, _MOST_CHARGES)

    def _refit(self, table: "ChargeTable", drop_uv: int) -> bool:
        """Like charges at two currents measure R: under the right one, their headrooms agree."""
        known_uv = table.drop_range_uv[1]
        if not self._may_refit(table) or abs(drop_uv - known_uv) < max(
            drop_uv // 4, known_uv // 4, _LEAST_CHANGE_UV
        ):
            return False
        pct = (
            (self._seen_uv(table, _MIDWAY_ROW) - table.headroom_uv[_MIDWAY_ROW]) * 100 // (drop_uv - known_uv)
        )
        pct = clamp(100 - pct, 100 // _MOST_FACTOR, 100 * _MOST_FACTOR)
        self.record.scale_drops(pct)
        table.drop_mv_at_1c = min(_MOST_MV_AT_1C, table.drop_mv_at_1c * pct // 100)
        table.drop_range_uv[0] = clamp(min(drop_uv, known_uv) * pct // 100, 0, _MOST_DROP_UV)
        table.drop_range_uv[1] = clamp(max(drop_uv, known_uv) * pct // 100, 0, _MOST_DROP_UV)
        table.drop_doubt_pct, table.fitted = _FITTED_PCT, False
        return True

    def _may_refit(self, table: "ChargeTable") -> bool:
        if table.calibrated or table.drop_doubt_pct == _FITTED_PCT:
            return False
        if abs(self._headroom.temperature_dc - table.range_dc[0]) > _ALIKE_DC:
            return False
        return table.most_ppm[_MIDWAY_ROW] < FULL_PPM and self.record.span_ppm() >= TO_GO_PPM[_MIDWAY_ROW]

    def _seen_uv(self, table: "ChargeTable", row: int) -> int:
        """The paper's backward count: the headroom that far before the end, on the charger as now known."""
        drop_uv = self.record.drop_at_uv(TO_GO_PPM[row]) + table.drop_uv(0, self._headroom.temperature_dc)
        return clamp(table.gap_uv(self.record.voltage_at_mv(TO_GO_PPM[row])) + drop_uv, 0, _MOST_HEADROOM_UV)

    def update_rows(self, table: "ChargeTable", first_row: int) -> None:
        for row in range(first_row, ROWS):
            self._update_row(table, row)
        table.fitted = True

    def _update_row(self, table: "ChargeTable", row: int) -> None:
        is_known = table.fitted and table.most_ppm[row] < FULL_PPM
        if TO_GO_PPM[row] > self.record.span_ppm():
            if not is_known:
                table.headroom_uv[row], table.most_ppm[row] = 0, FULL_PPM
                table.least_ppm[row] = table.least_ppm[row - 1]
        elif is_known:
            _move(table, row, self._seen_uv(table, row))
        else:
            table.headroom_uv[row] = self._seen_uv(table, row)
            _set_width(table, row, TO_GO_PPM[row] // _FIRST_WIDTH_DIVISOR)
        if row:
            table.headroom_uv[row] = max(table.headroom_uv[row], table.headroom_uv[row - 1])


def _add(kept: "list[int]", headroom_uv: int) -> None:
    """Two charges contradict each other if their headrooms differ by a factor of two."""
    add(kept, headroom_uv * 2 // 3, headroom_uv, headroom_uv * 4 // 3)


def _move(table: "ChargeTable", row: int, seen_uv: int) -> None:
    """Go half way to what was seen, and make the row as wide as recent charges have differed."""
    known_uv = table.headroom_uv[row]
    miss_uv = clamp(seen_uv - known_uv, -known_uv // 2 - 1000, known_uv // 2 + 1000)
    table.headroom_uv[row] = max(0, known_uv + miss_uv // 2)
    width_ppm = (abs(miss_uv) * 64 // (known_uv + 1000) + _LEAST_WIDTH_64THS) * TO_GO_PPM[row] // 64
    width_ppm += table.most_ppm[row] - TO_GO_PPM[row]
    _set_width(table, row, width_ppm // 2)


def _set_width(table: "ChargeTable", row: int, width_ppm: int) -> None:
    table.least_ppm[row] = max(0, TO_GO_PPM[row] - width_ppm)
    table.most_ppm[row] = min(FULL_PPM - 1, TO_GO_PPM[row] + width_ppm + _TERMINATION_PPM)


def _approach(ends: "list[int]", value: int, half_way: bool) -> None:
    for end in (0, 1):
        ends[end] = (ends[end] + value) // 2 if half_way else value
