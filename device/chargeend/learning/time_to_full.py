"""How long the charge will still take, through the taper. A rate is a current in ten-thousandths of 1 C."""

from ..corridor.table import TO_GO_PPM
from ..units import FULL_PPM, clamp, const, interpolate, ratio_ppm, scale

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from ..corrector import Corrector
    from ..corridor import CorridorMethod

_TELLING_S = const(300)


class TimeToFull:
    """The table gives the taper its shape. The time that its latest stretch took gives the pace."""

    SAVED = ("_older_ma", "_older_s", "_newer_ma", "_newer_s")

    def __init__(self, config: "Config", corrector: "Corrector") -> None:
        self._rated_mah: int = config["capacity_mah"]
        self._tail_rate = self._rate(config["tail_ma"])
        self._counter, self._readings = corrector.counter, corrector.readings
        self._method: CorridorMethod = corrector.method
        self._older_ma = self._older_s = self._newer_ma = self._newer_s = 0  # two marks, and their ages

    def review(self, dt_s: int) -> None:
        """Set a mark each time that the taper's current has fallen by a sixth."""
        detector = self._method.detector
        if self._newer_s < 86400:
            self._older_s += dt_s
            self._newer_s += dt_s
        top_ma = self._older_ma or self._newer_ma - self._newer_ma // 32
        if not detector.current_ma or detector.taper_ma >= top_ma:  # the current has not begun to fall
            self._newer_ma = detector.taper_ma and max(detector.taper_ma, self._newer_ma)
            self._older_ma = self._older_s = self._newer_s = 0
        elif 0 < detector.taper_ma * 6 < self._newer_ma * 5:
            self._older_ma = self._newer_ma if self._older_ma else top_ma
            self._older_s = self._newer_s
            self._newer_ma, self._newer_s = detector.taper_ma, 0

    def seconds(self) -> "int | None":
        bounds, detector = self._method.estimator, self._method.detector
        if detector.full:
            return 0
        if not detector.current_ma:
            return None
        rate = self._rate(detector.taper_ma or detector.current_ma)
        if detector.taper_ma:
            to_go_ppm = self._to_go_ppm(rate)
        else:
            to_go_ppm = clamp(FULL_PPM - self._method.soc_ppm, bounds.least_ppm, bounds.most_ppm)
        return scale(self._walk_s(to_go_ppm, rate, self._tail_rate), self._pace_pct(rate), 100)

    def _pace_pct(self, rate: int) -> int:
        """Time taken against time foretold. A brief stretch, as at a taper's start, says little."""
        health_pct = self._counter.capacity_mah * 100 // self._rated_mah
        if not (self._older_ma and self._method.detector.taper_ma):
            return health_pct
        older_rate = self._rate(self._older_ma)
        foretold_s = self._walk_s(self._to_go_ppm(older_rate), older_rate, rate)
        pace_pct = clamp(self._older_s * 100 // (foretold_s or 1), 50, 200)
        return health_pct + (pace_pct - health_pct) * min(self._older_s, _TELLING_S) // _TELLING_S

    def _walk_s(self, to_go_ppm: int, rate: int, end_rate: int) -> int:
        """The time at this current until the taper, and then down the taper, a quarter at a time."""
        seconds, lower_rate = 0, rate
        while True:
            piece_ppm = max(0, to_go_ppm - self._to_go_ppm(lower_rate))
            seconds += piece_ppm * 72 // (rate + lower_rate)
            if lower_rate <= end_rate:
                return seconds
            to_go_ppm -= piece_ppm
            rate, lower_rate = lower_rate, max(end_rate, lower_rate * 3 // 4)

    def _to_go_ppm(self, rate: int) -> int:
        """What is to go when the set point is held at this rate. With no table, the decay is exponential."""
        bounds = self._method.estimator
        table = bounds.tables[self._method.mode - 1]
        rate = max(0, rate - self._tail_rate)
        if not table.fitted:
            return min(FULL_PPM, scale(rate, bounds.taper.likely_s, 36))
        drop_uv = scale(rate, table.resistance_mv_at_1c(self._readings.t_min_dc), 10)
        return interpolate(drop_uv + 1, table.headroom_uv, TO_GO_PPM)  # 1: what follows the tail is left out

    def _rate(self, current_ma: int) -> int:
        return ratio_ppm(current_ma, self._rated_mah) // 100 or 1
