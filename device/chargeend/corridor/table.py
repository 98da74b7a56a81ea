"""The corridor of one pack on one charger: a table from headroom to the charge still to go."""

from ..units import FULL_PPM, const, interpolate
from .estimator import Charger

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from .estimator import Estimator

# The charge to go at each row, dense near full. The last row stands for all beyond the table.
TO_GO_PPM = [1000 * n for n in (0, 3, 7, 15, 25, 40, 60, 90, 125, 170, 230, 310, 420, 560, 720, 1000)]
_FAMILIAR_DC = const(50)  # this far outside the temperatures that a table was made at, it still holds


class Table(Charger):
    """At headroom_uv[k], TO_GO_PPM[k] is likely to go: at least least_ppm[k], at most most_ppm[k]."""

    def __init__(self, config: "Config", mode: str) -> None:
        super().__init__(config)
        self.drop_doubt_pct = 100  # R may be this much higher, or half as much lower
        self.range_dc = [0, 0]  # the temperatures at which the table was made
        self.drop_range_uv = [0, 0]  # the drops at which the table was made
        self.headroom_uv, self.least_ppm, self.most_ppm = [0] * 16, [0] * 16, [0] * 16
        fit = config[mode].get("corridor", {})
        for key, value in fit.items():
            setattr(self, key, value[:] if type(value) is list else value)
        self.fitted = self.calibrated = bool(fit)  # the rows hold something; it came from the config
        self.learned = False  # full_mv and tail_ma are what two charges showed
        self.ended_mv = self.ended_ma = 0  # how its last charge ended

    def look_up(self, reading: "Estimator", temperature_dc: int) -> bool:
        """Read each edge at a headroom moved outward by all that could make this reading wrong."""
        if self.fitted:
            doubt_uv, miss_uv = self._doubt_uv(reading, temperature_dc), self._miss_uv(reading)
            edge_uv = reading.headroom_uv - doubt_uv - (miss_uv // 2 if miss_uv > 0 else -miss_uv)
            reading.least_ppm = interpolate(edge_uv, self.headroom_uv, self.least_ppm)
            edge_uv = reading.headroom_uv + doubt_uv + (miss_uv if miss_uv > 0 else -miss_uv // 2)
            reading.most_ppm = interpolate(edge_uv, self.headroom_uv, self.most_ppm)
            reading.likely_ppm = interpolate(reading.headroom_uv, self.headroom_uv, TO_GO_PPM)
            if reading.likely_ppm == FULL_PPM:  # beyond the table
                reading.likely_ppm = (reading.least_ppm + reading.most_ppm) // 2
        return self.fitted

    def _doubt_uv(self, reading: "Estimator", temperature_dc: int) -> int:
        """Each unfamiliar degree doubts 2 % of the drop, and 1 mV of a voltage under the set point."""
        strange_dc = max(_FAMILIAR_DC, self.range_dc[0] - temperature_dc, temperature_dc - self.range_dc[1])
        strange_dc -= _FAMILIAR_DC
        doubt_uv = abs(reading.drop_uv) // 500 * strange_dc
        if reading.headroom_uv > max(0, reading.drop_uv):
            doubt_uv += self.tolerance_mv * 667 + 100 * strange_dc  # the rest of the tolerance is for noise
        return doubt_uv

    def _miss_uv(self, reading: "Estimator") -> int:
        """R matters only for the part of a drop above (+) or below (-) those that the table was made at."""
        low_uv, high_uv = self.drop_range_uv
        if reading.drop_uv > high_uv:
            return (reading.drop_uv - high_uv) * self.drop_doubt_pct // 100
        return min(0, reading.drop_uv - min(reading.headroom_uv, low_uv)) * self.drop_doubt_pct // 100
