"""The paper's backward count, on the board: note headroom during a charge, and learn from it at full."""

from ..corridor.table import TO_GO_PPM
from ..units import FULL_PPM, clamp, const, interpolate

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..corridor.estimator import Estimator
    from ..corridor.table import Table

_NOTES = const(40)
_ROWS = const(16)
_SETTLE_PPM = const(30_000)  # the start of a charge reads low, and is left out
_SHORTEST_PPM = const(150_000)


class Record:
    SAVED = ("_charged_ppm", "_drop_uv", "_odd", "_at_ppm", "_headroom_uv")

    def __init__(self) -> None:
        # Newest first. _at_ppm is minus the charge counted by then, so that it rises along the list.
        self._at_ppm, self._headroom_uv = [0] * _NOTES, [0] * _NOTES
        self._charged_ppm = 0
        self._drop_uv = 0  # the drop before the taper
        self._odd = False  # the charge before disagreed with the table

    def clear(self) -> None:
        if self._charged_ppm:
            self._charged_ppm = self._drop_uv = 0
            for index in range(_NOTES):
                self._at_ppm[index] = self._headroom_uv[index] = 0

    def add(self, counted_ppm: int, reading: "Estimator | None") -> None:
        """The newest note is overwritten until it is 3 %, or an eighth in headroom, from the one before."""
        self._charged_ppm = clamp(self._charged_ppm + counted_ppm, 1, 2 * FULL_PPM)
        if reading:
            at_ppm, headroom_uv = self._at_ppm, self._headroom_uv
            apart_ppm = at_ppm[1] - at_ppm[0]
            if apart_ppm > (3000 if abs(headroom_uv[1] - headroom_uv[0]) * 8 > headroom_uv[1] else 30_000):
                at_ppm.insert(0, at_ppm.pop())
                headroom_uv.insert(0, headroom_uv.pop())
            at_ppm[0], headroom_uv[0] = min(at_ppm[1], -self._charged_ppm), reading.headroom_uv
            if reading.headroom_uv > max(0, reading.drop_uv):
                self._drop_uv += (reading.drop_uv - self._drop_uv) // (4 if self._drop_uv else 1)

    def teach(self, table: "Table", temperature_dc: int) -> bool:
        """Move the table toward the charge that has just ended full. Returns whether it was used."""
        span_ppm = self._charged_ppm + min(self._at_ppm[-1], -_SETTLE_PPM)
        if span_ppm < _SHORTEST_PPM:
            return False
        if table.fitted:  # one odd charge is ignored; a second in a row means that the pack has changed
            self._odd = not self._odd and self._is_odd(table)
            if self._odd:
                return False
        for row in range(_ROWS):
            if TO_GO_PPM[row] <= span_ppm:
                self._move(table, row)
            elif not table.fitted or table.most_ppm[row] == FULL_PPM:  # never seen: nothing is known
                table.headroom_uv[row], table.most_ppm[row] = 0, FULL_PPM
                table.least_ppm[row] = table.least_ppm[row - 1]
            if row:
                table.headroom_uv[row] = max(table.headroom_uv[row], table.headroom_uv[row - 1])
        share = 2 if table.fitted else 1
        for end in (0, 1):
            table.drop_range_uv[end] += (max(0, self._drop_uv) - table.drop_range_uv[end]) // share
            table.range_dc[end] += (temperature_dc - table.range_dc[end]) // share
        table.fitted = True
        return True

    def _seen_uv(self, to_go_ppm: int) -> int:
        return interpolate(to_go_ppm - self._charged_ppm, self._at_ppm, self._headroom_uv)

    def _is_odd(self, table: "Table") -> bool:
        """Whether the headroom at 4 % or 12 % to go was under half or over twice what the table has."""
        for row in (5, 8):
            seen_uv, known_uv = self._seen_uv(TO_GO_PPM[row]), table.headroom_uv[row]
            if not known_uv // 2 <= seen_uv <= known_uv * 2:
                return True
        return False

    def _move(self, table: "Table", row: int) -> None:
        """Go half way to what was seen, and make the corridor as wide as recent charges have differed."""
        to_go_ppm = TO_GO_PPM[row]
        seen_uv, width_ppm = self._seen_uv(to_go_ppm), to_go_ppm // 5
        if table.fitted and table.most_ppm[row] < FULL_PPM:
            known_uv = table.headroom_uv[row]
            miss_uv = clamp(seen_uv - known_uv, -known_uv // 2 - 1000, known_uv // 2 + 1000)
            miss_ppm = to_go_ppm * (abs(miss_uv) * 64 // (known_uv + 1000)) >> 6
            width_ppm = (table.most_ppm[row] - to_go_ppm + miss_ppm + to_go_ppm // 16) // 2
            seen_uv = known_uv + miss_uv // 2
        table.headroom_uv[row] = seen_uv
        table.least_ppm[row] = max(0, to_go_ppm - width_ppm)
        table.most_ppm[row] = min(FULL_PPM - 1, to_go_ppm + width_ppm + 2000)
