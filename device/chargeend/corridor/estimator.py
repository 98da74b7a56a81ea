"""The least, the likely and the most charge that is still to go."""

from ..units import FULL_PPM, clamp, const, interpolate
from .table import TO_GO_PPM, Table
from .taper import Taper

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from ..readings import Readings
    from .detector import Detector

_SETTLE_MS = const(120_000)
_FAMILIAR_DC = const(50)  # this far outside the temperatures that a table was made at, it still holds


class Estimator:
    SAVED = ("least_ppm", "likely_ppm", "most_ppm", "_flowing_ms", "_taper")

    def __init__(self, config: "Config", readings: "Readings", detector: "Detector") -> None:
        self._readings, self._detector = readings, detector
        self._sensor_uv: int = config["tolerance_mv"] * 667  # the rest of the tolerance is for noise
        self._taper = Taper(config)
        self.tables = [Table(config, "ac"), Table(config, "dc")]
        self.headroom_uv = self.drop_uv = 0  # of the last window with a voltage
        self.reset()

    def reset(self) -> None:
        self.least_ppm = self.likely_ppm = self._flowing_ms = 0
        self.most_ppm = FULL_PPM  # nothing is known
        self._taper.reset()

    def review(self, mode: int, dt_ms: int, counted_ppm: int) -> None:
        detector, table = self._detector, self.tables[mode - 1]
        if detector.voltage_mv:
            gap_uv = table.gap_uv(detector.voltage_mv)
            self.drop_uv = table.drop_uv(detector.current_ma, self._readings.t_min_dc)
            self.headroom_uv = max(0, gap_uv + self.drop_uv)
            if gap_uv or table.fitted:
                self._look_up(table, gap_uv)
        else:
            self._carry(counted_ppm)
        if not table.fitted:
            self._taper.follow(detector.taper_ma, counted_ppm, self)
        self._flowing_ms = min(_SETTLE_MS, self._flowing_ms + dt_ms) if detector.current_ma else 0
        if self._flowing_ms < _SETTLE_MS:  # after a rest the voltage is low, and overstates what is to go
            self.least_ppm = 0

    def _carry(self, counted_ppm: int) -> None:
        """Between readings the count moves the corridor, and widens it by an eighth."""
        if self.most_ppm == FULL_PPM:
            self.least_ppm = self.likely_ppm = 0
            return
        doubt_ppm = abs(counted_ppm) // 8
        self.least_ppm = clamp(self.least_ppm - counted_ppm - doubt_ppm, 0, FULL_PPM)
        self.likely_ppm = clamp(self.likely_ppm - counted_ppm, 0, FULL_PPM)
        self.most_ppm = clamp(self.most_ppm - counted_ppm + doubt_ppm, 0, FULL_PPM)

    def _look_up(self, table: Table, gap_uv: int) -> None:
        """Read each edge at a headroom moved outward by all that could make this reading wrong."""
        headroom_uv, drop_uv, rows_uv = self.headroom_uv, self.drop_uv, table.headroom_uv
        # R matters only for the part of the drop that the table was not made at.
        more_uv = max(0, drop_uv - table.drop_range_uv[1]) * table.doubt_pct // 100
        less_uv = max(0, min(headroom_uv, table.drop_range_uv[0]) - drop_uv) * table.doubt_pct // 100
        # Each unfamiliar degree doubts 2 % of the drop, and 1 mV of the voltage.
        coldest_dc, warmest_dc = table.range_dc
        temperature_dc = self._readings.t_min_dc
        strange_dc = max(0, coldest_dc - _FAMILIAR_DC - temperature_dc, temperature_dc - warmest_dc - _FAMILIAR_DC)
        doubt_uv = abs(drop_uv) // 500 * strange_dc + (self._sensor_uv + 100 * strange_dc if gap_uv else 0)

        self.least_ppm = interpolate(headroom_uv - doubt_uv - more_uv // 2 - less_uv, rows_uv, table.least_ppm)
        self.most_ppm = interpolate(headroom_uv + doubt_uv + more_uv + less_uv // 2, rows_uv, table.most_ppm)
        self.likely_ppm = interpolate(headroom_uv, rows_uv, TO_GO_PPM)
        if self.likely_ppm == FULL_PPM:  # beyond the table
            self.likely_ppm = self.least_ppm
