"""When the voltage alone tells the SOC: after a long rest where the curve is steep, or nearly empty."""

from ..units import clamp, const, scale

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from ..corrector import Corrector
    from ..ocv import OcvCurve

_REST_S = const(2700)
_QUIET_PPM = const(3000)  # over _REST_S: a mean current of C/250
_WIDEST_PPM = const(200_000)  # a wider range means a plateau
_EMPTY_PPM = const(50_000)


class Rest:
    SAVED = ("_quiet_s", "_quiet_ppm", "_rested", "_was_low")

    def __init__(self, config: "Config", corrector: "Corrector", ocv: "OcvCurve") -> None:
        self._config, self._ocv = config, ocv
        self._counter, self._readings = corrector.counter, corrector.readings
        self.least_ppm = self.soc_ppm = self.most_ppm = 0
        self.restart()

    def restart(self) -> None:
        self._quiet_s = self._quiet_ppm = 0
        self._rested = self._was_low = False

    def review(self, counted_ppm: int, dt_s: int) -> bool:
        """One window off the charger. Returns whether least_ppm, soc_ppm and most_ppm can be trusted."""
        readings = self._readings
        self._quiet_s += dt_s
        self._quiet_ppm += counted_ppm
        if abs(counted_ppm) > 6 * dt_s + 2 or abs(self._quiet_ppm) > _QUIET_PPM + self._quiet_s // 8:  # C/50
            self._quiet_s = self._quiet_ppm = 0
            self._rested = False
        elif self._quiet_s >= _REST_S:
            self._learn_offset()
            self._quiet_s = self._quiet_ppm = 0
            self._rested = True
        if not readings.v_min_mv:
            return False
        load_pct = -readings.current_ma * 100 // self._config["capacity_mah"]
        self._bracket(0 if self._rested else load_pct * self._config["drop_mv_at_1c"] // 100)
        if self._rested:
            return self.most_ppm - self.least_ppm < _WIDEST_PPM
        # Under a load, only a warm pack that was already low in the window before counts as empty.
        empty = self._was_low and self.most_ppm < _EMPTY_PPM
        self._was_low = self.most_ppm < 3 * _EMPTY_PPM
        return empty and 0 < load_pct <= 100 and readings.t_min_dc >= 100

    def _learn_offset(self) -> None:
        """With no charger, charge cannot flow in: that is the sensor. What flows out may be a real load."""
        readings = self._readings
        mean_ma = scale(self._counter.capacity_mah, abs(self._quiet_ppm), self._quiet_s) * 9 // 2500
        move_ma = (mean_ma + 3) // 4 * (1 if self._quiet_ppm > 0 else -1)
        limit_ma = self._config["capacity_mah"] // 250
        readings.offset_ma = clamp(readings.offset_ma + move_ma, min(0, readings.offset_ma), limit_ma)

    def _bracket(self, drop_mv: int) -> None:
        voltage_mv = self._readings.v_min_mv + drop_mv
        doubt_mv = self._config["ocv_tolerance_mv"] + abs(drop_mv) // 2
        self.least_ppm = self._ocv.soc_ppm(voltage_mv - doubt_mv) if self._rested else 0
        self.soc_ppm = self._ocv.soc_ppm(voltage_mv)
        self.most_ppm = self._ocv.soc_ppm(voltage_mv + doubt_mv)
