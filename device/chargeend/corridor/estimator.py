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


class Estimator:
    SAVED = ("least_ppm", "likely_ppm", "most_ppm", "_flowing_ms", "taper")

    def __init__(self, config: "Config", readings: "Readings", detector: "Detector") -> None:
        self._readings, self._detector = readings, detector
        self._sensor_uv: int = config["tolerance_mv"] * 667  # the rest of the tolerance is for noise
        self.taper = Taper(config)
        self.tables = [Table(config, "ac"), Table(config, "dc")]
        self.headroom_uv = self.drop_uv = 0  # of the last window with a voltage
        self.reset()

    def reset(self) -> None:
        self.least_ppm = self.likely_ppm = self._flowing_ms = 0
        self.most_ppm = FULL_PPM  # nothing is known
        self.taper.reset()

    def review(self, mode: int, dt_ms: int, counted_ppm: int) -> None:
        detector, table = self._detector, self.tables[mode - 1]
        if detector.voltage_mv:
            self._read(table)
        else:
            self._carry(counted_ppm)
        if not table.fitted:
            self.taper.follow(detector.taper_ma, counted_ppm, self)
        if not detector.current_ma:
            self._flowing_ms = 0
        elif self._flowing_ms < _SETTLE_MS:
            self._flowing_ms += dt_ms
        if self._flowing_ms < _SETTLE_MS:  # after a rest the voltage is low, and overstates what is to go
            self.least_ppm = 0

    def _read(self, table: Table) -> None:
        gap_uv = table.gap_uv(self._detector.voltage_mv)
        self.drop_uv = table.drop_uv(self._detector.current_ma, self._readings.t_min_dc)
        self.headroom_uv = max(0, gap_uv + self.drop_uv)
        if gap_uv or table.fitted:
            # Each unfamiliar degree doubts 2 % of the drop, and 1 mV of the voltage.
            strange_dc = table.unfamiliar_dc(self._readings.t_min_dc)
            doubt_uv = self._sensor_uv + 100 * strange_dc if gap_uv else 0
            doubt_uv += abs(self.drop_uv) // 500 * strange_dc
            self._look_up(table, doubt_uv)

    def _carry(self, counted_ppm: int) -> None:
        """Between readings the count moves the corridor, and widens it by an eighth."""
        if self.most_ppm == FULL_PPM:
            self.least_ppm = self.likely_ppm = 0
            return
        doubt_ppm = abs(counted_ppm) // 8
        self.least_ppm = clamp(self.least_ppm - counted_ppm - doubt_ppm, 0, FULL_PPM)
        self.likely_ppm = clamp(self.likely_ppm - counted_ppm, 0, FULL_PPM)
        self.most_ppm = clamp(self.most_ppm - counted_ppm + doubt_ppm, 0, FULL_PPM)

    def _look_up(self, table: Table, doubt_uv: int) -> None:
        """Read each edge at a headroom moved outward by all that could make this reading wrong."""
        miss_uv = table.drop_doubt_uv(self.headroom_uv, self.drop_uv)
        edge_uv = self.headroom_uv - doubt_uv - (miss_uv // 2 if miss_uv > 0 else -miss_uv)
        self.least_ppm = interpolate(edge_uv, table.headroom_uv, table.least_ppm)
        edge_uv = self.headroom_uv + doubt_uv + (miss_uv if miss_uv > 0 else -miss_uv // 2)
        self.most_ppm = interpolate(edge_uv, table.headroom_uv, table.most_ppm)
        self.likely_ppm = interpolate(self.headroom_uv, table.headroom_uv, TO_GO_PPM)
        if self.likely_ppm == FULL_PPM:  # beyond the table
            self.likely_ppm = self.least_ppm
