"""Moving a corridor table toward the record of a charge that ended full."""

from ..corridor.table import TO_GO_PPM
from ..units import FULL_PPM, clamp, const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..corridor.table import Table
    from .record import Record

_ROWS = const(16)
_SHORTEST_PPM = const(150_000)


class Lesson:
    """It is taught a row at a time, so that no single step is slow."""

    SAVED = ("mode", "_row", "_odd")

    def __init__(self, record: "Record", tables: "list[Table]") -> None:
        self._record, self._tables = record, tables
        self.mode = 0  # whose table is being taught; 0 between lessons
        self._row = 0
        self._odd = False  # the charge before disagreed with the table

    def begin(self, mode: int, temperature_dc: int) -> bool:
        """Returns whether the record is fit to learn from."""
        table = self._tables[mode - 1]
        if self._record.span_ppm() < _SHORTEST_PPM:
            return False
        # One odd charge is ignored; a second in a row means that the pack has changed.
        self._odd = table.fitted and not self._odd and (self._differs(table, 5) or self._differs(table, 8))
        if self._odd:
            return False
        _approach(table.drop_range_uv, max(0, self._record.drop_uv), table.fitted)
        _approach(table.range_dc, temperature_dc, table.fitted)
        self.mode, self._row = mode, 0
        return True

    def teach_row(self) -> None:
        table, row = self._tables[self.mode - 1], self._row
        known = table.fitted and table.most_ppm[row] < FULL_PPM
        if TO_GO_PPM[row] > self._record.span_ppm():
            if not known:  # never seen: nothing is known
                table.headroom_uv[row], table.most_ppm[row] = 0, FULL_PPM
                table.least_ppm[row] = table.least_ppm[row - 1]
        elif known:
            self._move(table, row)
        else:
            table.headroom_uv[row] = self._record.headroom_uv(TO_GO_PPM[row])
            _set_width(table, row, TO_GO_PPM[row] // 5)
        if row:
            table.headroom_uv[row] = max(table.headroom_uv[row], table.headroom_uv[row - 1])
        self._row += 1
        if self._row == _ROWS:
            table.fitted, self.mode = True, 0
            self._record.clear()

    def _differs(self, table: "Table", row: int) -> bool:
        """Whether the headroom was under half or over twice the table's. Rows 5 and 8 are 4 % and 12.5 %."""
        known_uv = table.headroom_uv[row]
        return not known_uv // 2 <= self._record.headroom_uv(TO_GO_PPM[row]) <= known_uv * 2

    def _move(self, table: "Table", row: int) -> None:
        """Go half way to what was seen, and make the corridor as wide as recent charges have differed."""
        known_uv = table.headroom_uv[row]
        miss_uv = self._record.headroom_uv(TO_GO_PPM[row]) - known_uv
        miss_uv = clamp(miss_uv, -known_uv // 2 - 1000, known_uv // 2 + 1000)
        table.headroom_uv[row] = max(0, known_uv + miss_uv // 2)
        width_ppm = (abs(miss_uv) * 64 // (known_uv + 1000) + 4) * TO_GO_PPM[row] // 64  # the miss and 1/16
        width_ppm += table.most_ppm[row] - TO_GO_PPM[row]
        _set_width(table, row, width_ppm // 2)


def _set_width(table: "Table", row: int, width_ppm: int) -> None:
    table.least_ppm[row] = max(0, TO_GO_PPM[row] - width_ppm)
    table.most_ppm[row] = min(FULL_PPM - 1, TO_GO_PPM[row] + width_ppm + 2000)


def _approach(ends: "list[int]", value: int, half_way: bool) -> None:
    for end in (0, 1):
        ends[end] = (ends[end] + value) // 2 if half_way else value
