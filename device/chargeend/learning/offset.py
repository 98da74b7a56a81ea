"""The current sensor's offset."""

from ..units import FULL_PPM, clamp, const, scale

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.parameters import Parameters
    from ..config import Config
    from ..sampling.window import Window

_SHORTEST_S = const(3 * 3600)  # over less, the vagueness of "full" would pass for an offset
_PRIOR_S = const(6 * 3600)  # "no offset" weighs as much as this long a count
_MEMORY_S = const(2 * 86400)  # an offset drifts with the weather
_LONGEST_S = const(60 * 86400)
_REST_S = const(3 * 3600)  # longer than a weak sun gives next to nothing


class OffsetLearner:
    def __init__(self, config: "Config", pack: "Parameters", window: "Window") -> None:
        self._pack, self._window = pack, window
        self._limit_ma: int = config["capacity_mah"] // 150 + config["dead_band_ma"]
        self._loss_pct: int = config["charge_loss_pct"]
        self.restart()

    def restart(self) -> None:
        self.since_full_ppm = self._lost_ppm = self._rest_s = self._rest_ppm = 0
        self._since_full_s = _LONGEST_S

    def count(self, resting: bool) -> None:
        window = self._window
        self.since_full_ppm = clamp(self.since_full_ppm + window.counted_ppm, -4 * FULL_PPM, 4 * FULL_PPM)
        if self._loss_pct and window.counted_ppm > 0:
            self._lost_ppm = min(self._lost_ppm + window.counted_ppm * self._loss_pct // 100, 4 * FULL_PPM)
        if self._since_full_s < _LONGEST_S:
            self._since_full_s += window.dt_s
        if window.mode or not resting:
            self._rest_s = self._rest_ppm = 0
            return
        self._rest_s += window.dt_s
        self._rest_ppm += window.counted_ppm
        if self._rest_s >= _REST_S:
            # With no charger, charge cannot flow in: that is the sensor. What flows out may be a real load.
            error_ma = self._mean_ma(self._rest_ppm, self._rest_s)
            if 0 < error_ma + max(0, self._pack.offset_ma) < self._limit_ma:
                self._move((error_ma + (error_ma > 0)) // 2)
            self._rest_s = self._rest_ppm = 0

    def reach_full(self) -> None:
        """From full to full the count must close, but for what the pack may lose in charging."""
        pack, seconds = self._pack, self._since_full_s
        if _SHORTEST_S < seconds < _LONGEST_S:
            miss_ppm = self.since_full_ppm - clamp(self.since_full_ppm, 0, self._lost_ppm)
            error_ma = self._mean_ma(miss_ppm, seconds + _PRIOR_S + pack.offset_evidence_s)
            if abs(self._mean_ma(miss_ppm, seconds)) < 3 * self._limit_ma:  # else it is no offset
                self._move(error_ma)
                pack.offset_evidence_s = min(pack.offset_evidence_s + seconds, _MEMORY_S)
        self.since_full_ppm = self._lost_ppm = self._since_full_s = 0

    def _mean_ma(self, counted_ppm: int, seconds: int) -> int:
        ppm_per_h = clamp(counted_ppm * 60 // (seconds // 60), -100_000, 100_000)
        return (scale(self._pack.capacity_mah, ppm_per_h, 10000) + 50) // 100

    def _move(self, by_ma: int) -> None:
        self._pack.offset_ma = clamp(self._pack.offset_ma + by_ma, -self._limit_ma, self._limit_ma)
