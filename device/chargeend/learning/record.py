"""A small fixed record of headroom against counted charge, kept during each charge."""

from ..units import FULL_PPM, clamp, const, interpolate

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..corridor.estimator import Estimator

_NOTES = const(40)
_SETTLE_PPM = const(30_000)  # the start of a charge reads low, and is left out


class Record:
    SAVED = ("_charged_ppm", "drop_uv", "_at_ppm", "_headroom_uv")

    def __init__(self) -> None:
        # Newest first. _at_ppm is minus the charge counted by then, so that it rises along the list.
        self._at_ppm, self._headroom_uv = [0] * _NOTES, [0] * _NOTES
        self._charged_ppm = 0
        self.drop_uv = 0  # the drop before the taper

    def clear(self) -> None:
        if self._charged_ppm:
            self._charged_ppm = self.drop_uv = 0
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
                self.drop_uv += (reading.drop_uv - self.drop_uv) // (4 if self.drop_uv else 1)

    def span_ppm(self) -> int:
        """How far back from its end the record can be trusted."""
        return self._charged_ppm + min(self._at_ppm[-1], -_SETTLE_PPM)

    def headroom_uv(self, to_go_ppm: int) -> int:
        """The paper's backward count: the headroom that was seen this much charge before the end."""
        return interpolate(to_go_ppm - self._charged_ppm, self._at_ppm, self._headroom_uv)
