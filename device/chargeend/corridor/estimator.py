"""The least, the likely and the most charge that is still to go."""

from ..units import FULL_PPM, const, interpolate
from .table import TO_GO_PPM, Table
from .taper import Taper

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from ..readings import Readings
    from .detector import Detector

_SPIKE_UV = const(50_000)
_SETTLE_MS = const(120_000)


class Estimator:
    SAVED = ("least_ppm", "likely_ppm", "most_ppm", "headroom_uv", "drop_uv", "_flowing_ms", "_taper")

    def __init__(self, config: "Config", readings: "Readings", detector: "Detector") -> None:
        self._readings, self._detector = readings, detector
        self._sensor_uv: int = config["tolerance_mv"] * 667  # the rest of the tolerance is for noise
        self._taper = Taper(config)
        self.tables = [Table(config, "ac"), Table(config, "dc")]
        self.reset()

    def reset(self) -> None:
        self.least_ppm = self.likely_ppm = self.headroom_uv = self.drop_uv = self._flowing_ms = 0
        self.most_ppm = FULL_PPM  # nothing is known
        self._taper.reset()

    def review(self, mode: int, dt_ms: int, counted_ppm: int) -> None:
        detector = self._detector
        self._flowing_ms = min(_SETTLE_MS, self._flowing_ms + dt_ms) if detector.current_ma else 0
        self._taper.follow(detector.taper_ma, counted_ppm)
        if self.most_ppm < FULL_PPM:  # the count carries the corridor between readings, and widens it
            doubt_ppm = abs(counted_ppm) // 8
            self.least_ppm = max(0, min(FULL_PPM, self.least_ppm - counted_ppm - doubt_ppm))
            self.likely_ppm = max(0, min(FULL_PPM, self.likely_ppm - counted_ppm))
            self.most_ppm = max(0, self.most_ppm - counted_ppm + doubt_ppm)
        else:
            self.least_ppm = self.likely_ppm = 0
        if detector.voltage_mv:
            self._read(self.tables[mode - 1])
        if (
            self._flowing_ms < _SETTLE_MS
        ):  # after a rest the voltage is still low, and overstates what is to go
            self.least_ppm = 0

    def _read(self, table: Table) -> None:
        detector, before_uv = self._detector, self.headroom_uv
        gap_uv = table.gap_uv(detector.voltage_mv)
        self.drop_uv = table.drop_uv(detector.current_ma, self._readings.t_min_dc)
        self.headroom_uv = max(0, gap_uv + self.drop_uv)
        if before_uv - self.headroom_uv > _SPIKE_UV:  # believed only if the next window agrees
            return
        if gap_uv or table.fitted:
            self._look_up(table, self._sensor_uv if gap_uv else 0)
        else:
            self._taper.estimate(self, detector.taper_ma)

    def _look_up(self, table: Table, sensor_uv: int) -> None:
        """R is in doubt, which matters for any drop that the table was not made at."""
        headroom_uv, rows_uv = self.headroom_uv, table.headroom_uv
        more_uv = max(0, self.drop_uv - table.drop_range_uv[1]) * table.doubt_pct // 100
        less_uv = max(0, min(headroom_uv, table.drop_range_uv[0]) - self.drop_uv) * table.doubt_pct // 100
        self.least_ppm = interpolate(
            headroom_uv - sensor_uv - more_uv // 2 - less_uv, rows_uv, table.least_ppm
        )
        self.most_ppm = interpolate(headroom_uv + sensor_uv + more_uv + less_uv // 2, rows_uv, table.most_ppm)
        self.likely_ppm = interpolate(headroom_uv, rows_uv, TO_GO_PPM)
        if self.likely_ppm == FULL_PPM:  # beyond the table
            self.likely_ppm = self.least_ppm
