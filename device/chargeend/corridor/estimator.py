"""The least, the likely and the most charge that is still to go."""

from ..units import FULL_PPM, clamp, const, follow
from .taper import Taper

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from ..ocv import OcvCurve
    from ..window import Window
    from .charger import Charger
    from .detector import Detector

_SETTLE_S = const(120)  # after a rest the voltage is low, and overstates what is to go
_LANDING_PPM = const(25_000)  # the curve is sure of this much, so a count that is too high lands softly


class Estimator:
    def __init__(self, config: "Config", window: "Window", detector: "Detector", ocv: "OcvCurve") -> None:
        self._window, self._detector, self._ocv = window, detector, ocv
        self._sensor_mv: int = config["tolerance_mv"] * 2 // 3  # the rest of the tolerance is for noise
        self._lead_mv: int = config["imbalance_mv"] // 2
        self._hysteresis_mv: int = config["hysteresis_mv"]
        self._margin_ppm: int = config["margin_pct"] * 10000
        self.taper = Taper(config, window)
        self.headroom_uv = self.drop_uv = self.tail_uv = self._flowing_s = 0
        self.least_ppm, self.likely_ppm, self.most_ppm = 0, 0, FULL_PPM

    def review(self, charger: "Charger") -> None:
        window, detector = self._window, self._detector
        self.taper.measure(detector.taper_ma)
        # One cell that runs ahead says little of the others.
        ahead = detector.taper_ma > 2 * charger.tail_ma and window.v_max_mv - window.v_min_mv > self._lead_mv
        if detector.voltage_mv and not ahead:
            self._read(charger, detector)
        elif detector.current_ma and not ahead and self.most_ppm < FULL_PPM:
            # Between readings the count moves the corridor, and widens it.
            self.least_ppm = max(0, self.least_ppm - window.counted_ppm * 9 // 8)
            self.likely_ppm = max(0, self.likely_ppm - window.counted_ppm)
            self.most_ppm = max(0, self.most_ppm - window.counted_ppm * 7 // 8)
        else:
            self.least_ppm, self.likely_ppm, self.most_ppm = 0, 0, FULL_PPM
        self._flowing_s = min(self._flowing_s + window.dt_s, _SETTLE_S) if detector.current_ma else 0
        if self._flowing_s < _SETTLE_S:
            self.least_ppm = 0

    def _read(self, charger: "Charger", detector: "Detector") -> None:
        self.tail_uv = -charger.drop_uv(0, self._window.t_min_dc)
        drop_uv = charger.drop_uv(detector.current_ma, self._window.t_min_dc)
        if drop_uv < self.drop_uv and self._flowing_s and not detector.taper_ma:  # the voltage lags a step
            drop_uv = follow(self.drop_uv, drop_uv, self._window.dt_s, _SETTLE_S // 3)
        self.drop_uv = drop_uv
        self.headroom_uv = max(0, drop_uv + (0 if detector.taper_ma else charger.gap_uv(detector.voltage_mv)))
        if charger.look_up(self, self._window.t_min_dc):
            return
        if detector.taper_ma:
            self.taper.bound(self, detector.taper_ma - charger.tail_ma)
        else:
            self._read_curve(detector.voltage_mv, (drop_uv + self.tail_uv) // 1000)

    def _read_curve(self, voltage_mv: int, drop_mv: int) -> None:
        """By the chemistry's curve. The drop may be half or twice the usual; hysteresis may be absent."""
        voltage_mv -= drop_mv + self._hysteresis_mv
        self.likely_ppm = self._to_go_ppm(voltage_mv)
        # LFP cells that charge fast may have three times the usual drop, and their plateau magnifies it.
        more_mv = clamp(3 * (drop_mv - self._hysteresis_mv), drop_mv, 2 * drop_mv)
        more_mv = more_mv if self._hysteresis_mv else drop_mv
        self.most_ppm = self._to_go_ppm(voltage_mv - self._sensor_mv - more_mv)
        self.most_ppm = min(self.most_ppm * 9 // 8 + self._margin_ppm, FULL_PPM)
        voltage_mv += self._sensor_mv + drop_mv // 2
        self.least_ppm = self._to_go_ppm(voltage_mv + 2 * self._hysteresis_mv) * 7 // 8 - self._margin_ppm
        self.least_ppm = max(self.least_ppm, min(self._to_go_ppm(voltage_mv), _LANDING_PPM))

    def _to_go_ppm(self, voltage_mv: int) -> int:
        return FULL_PPM - self._ocv.soc_ppm(voltage_mv)
