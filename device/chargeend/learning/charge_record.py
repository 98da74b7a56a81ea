"""A small fixed record of a charge: the voltage and the drop R · I, against the counted charge.

It holds no headroom, since the charge's own end may yet show that the charger is another than was thought.
"""

from ..units import FULL_PPM, clamp, const, interpolate

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..charge_end.headroom import Headroom

_NOTES = const(40)
_SETTLE_PPM = const(30_000)  # the start of a charge reads low, and is left out
_UNDONE_PPM = const(10_000)  # a cloud may take this much back; more ends the charge


class Record:
    def __init__(self) -> None:
        # Newest first. _at_ppm is minus the charge counted by then, so that it rises along the list.
        self._at_ppm, self._voltage_mv, self._drop_uv = [0] * _NOTES, [0] * _NOTES, [0] * _NOTES
        self.charged_ppm = self._headroom_uv = self._kept_uv = 0  # at the newest note, and the one before
        self.drop_uv = 0  # the drop before the taper
        self.scale_pct = 100  # the true R, against the one that the notes were made with

    def clear(self) -> None:
        if self.charged_ppm:
            self.charged_ppm = self.drop_uv = self._headroom_uv = self._kept_uv = 0
            self.scale_pct = 100
            for index in range(_NOTES):
                self._at_ppm[index] = 0

    def count(self, counted_ppm: int) -> None:
        if self.charged_ppm:
            self.charged_ppm = clamp(self.charged_ppm + counted_ppm, 1, 2 * FULL_PPM)
            if self.charged_ppm + self._at_ppm[0] < -_UNDONE_PPM:
                self.clear()

    def note(self, reading: "Headroom", voltage_mv: int) -> None:
        """The newest note is overwritten until it is 3 %, or an eighth in headroom, from the one before."""
        at_ppm, moved = self._at_ppm, abs(self._kept_uv - self._headroom_uv) * 8 > self._kept_uv
        if at_ppm[1] - at_ppm[0] > (3000 if moved else 30_000):
            self._kept_uv = self._headroom_uv
            _shift(at_ppm)
            _shift(self._voltage_mv)
            _shift(self._drop_uv)
        self.charged_ppm = self.charged_ppm or 1
        at_ppm[0] = min(at_ppm[1], -self.charged_ppm)
        self._voltage_mv[0], self._drop_uv[0] = voltage_mv, reading.drop_uv + reading.termination_uv
        self._headroom_uv = reading.total_uv
        if reading.total_uv > reading.drop_uv > 0:
            self.drop_uv += (reading.drop_uv - self.drop_uv) // (4 if self.drop_uv else 1)

    def span_ppm(self) -> int:
        """How far back from its end the record can be trusted."""
        return self.charged_ppm + min(self._at_ppm[-1], -_SETTLE_PPM)

    def voltage_at_mv(self, to_go_ppm: int) -> int:
        return interpolate(to_go_ppm - self.charged_ppm, self._at_ppm, self._voltage_mv)

    def drop_at_uv(self, to_go_ppm: int) -> int:
        return interpolate(to_go_ppm - self.charged_ppm, self._at_ppm, self._drop_uv) // 100 * self.scale_pct


def _shift(notes: "list[int]") -> None:
    notes.insert(0, notes.pop())
