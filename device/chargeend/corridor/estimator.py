"""The least, the likely and the most charge that is still to go.

Headroom is the distance to a charger's end: h = (full_mv - v_max) + R(T) · (I - tail_ma). A table turns that
into charge. Without one the chemistry's curve does, and at the set point the taper: what is to go is then the
current times its time constant. A rate is a current in ppm per 10 s: 55,556 at 20 C.
"""

from ..units import FULL_PPM, clamp, const, follow, ratio_ppm

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from ..counter import CoulombCounter
    from ..ocv import OcvCurve
    from ..readings import Window
    from .detector import Detector

_SETTLE_S = const(120)  # after a rest the voltage is low, and overstates what is to go
_LANDING_PPM = const(25_000)  # the curve is sure of this much, so a count that is too high lands softly


def colder(value: int, temperature_dc: int, permille_per_c: int = 30) -> int:
    """A resistance at 25 °C grows by the same factor below that as it shrinks above: at most 6.2."""
    if temperature_dc < 250:
        return value * (1000 + permille_per_c * (250 - temperature_dc) // 10) // 1000
    return value * 1000 // (1000 + permille_per_c * (temperature_dc - 250) // 10)


class Charger:
    def __init__(self, config: "Config") -> None:
        self.capacity_mah: int = config["capacity_mah"]  # the label, which drop_mv_at_1c refers to
        self.tolerance_mv: int = config["tolerance_mv"]
        self.full_mv: int = config["full_mv"]
        self.tail_ma: int = config["tail_ma"]
        self.drop_mv_at_1c: int = config["drop_mv_at_1c"]
        self.drop_permille_per_c = 30

    def drop_uv(self, current_ma: int, temperature_dc: int) -> int:
        """R(T) · (I - tail): the current's part of the headroom."""
        rate_permille = ratio_ppm(current_ma - self.tail_ma, self.capacity_mah) // 1000
        drop_mv_at_1c = colder(self.drop_mv_at_1c, temperature_dc, self.drop_permille_per_c)
        return clamp(drop_mv_at_1c * rate_permille, -1_000_000, 2_000_000)

    def gap_uv(self, voltage_mv: int) -> int:
        """full_mv - v_max: the voltage's part. It is 0 within tolerance_mv: a taper needs no exact sensor."""
        return clamp(self.full_mv - self.tolerance_mv - voltage_mv, 0, 1500) * 1000

    def look_up(self, reading: "Estimator", temperature_dc: int) -> bool:
        """Only a Table knows what a headroom means for this pack."""
        return False


class Estimator:
    def __init__(
        self, config: "Config", window: "Window", counter: "CoulombCounter", ocv: "OcvCurve"
    ) -> None:
        self._window, self._counter, self._ocv = window, counter, ocv
        self._lead_mv: int = config["imbalance_mv"] // 2
        self._hysteresis_mv: int = config["hysteresis_mv"]
        self._margin_ppm: int = config["margin_pct"] * 10000
        self._shortest_s, self._longest_s = config["taper_s"]
        self.headroom_uv = self.drop_uv = self.tail_uv = self._flowing_s = 0
        self.least_ppm, self.likely_ppm, self.most_ppm = 0, 0, FULL_PPM
        self._forget_taper()

    def _forget_taper(self) -> None:
        self._start_rate = self._counted_ppm = 0
        self._least_s, self._most_s = self._shortest_s, self._longest_s  # the time constant
        self.likely_s: int = (3 * self._least_s + self._most_s) // 4

    def review(self, charger: Charger, detector: "Detector") -> None:
        window = self._window
        if not window.mode:
            self._forget_taper()
        elif detector.taper_ma or self._start_rate:
            self._measure_taper(detector.taper_ma)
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
        if not detector.current_ma:
            self._flowing_s = 0
        elif self._flowing_s < _SETTLE_S:
            self._flowing_s += window.dt_s
        if self._flowing_s < _SETTLE_S:
            self.least_ppm = 0

    def _read(self, charger: Charger, detector: "Detector") -> None:
        temperature_dc = self._window.t_min_dc
        self.tail_uv = -charger.drop_uv(0, temperature_dc)
        drop_uv = charger.drop_uv(detector.current_ma, temperature_dc)
        if drop_uv < self.drop_uv and self._flowing_s and not detector.taper_ma:  # the voltage lags a step
            drop_uv = follow(self.drop_uv, drop_uv, self._window.dt_s, _SETTLE_S // 3)
        self.drop_uv = drop_uv
        self.headroom_uv = max(0, drop_uv + (0 if detector.taper_ma else charger.gap_uv(detector.voltage_mv)))
        if charger.look_up(self, temperature_dc):
            return
        if detector.taper_ma:
            self._read_taper(self._rate(detector.taper_ma - charger.tail_ma), temperature_dc)
        else:  # a third of the tolerance is for noise
            self._read_curve(
                detector.voltage_mv, (drop_uv + self.tail_uv) // 1000, charger.tolerance_mv * 2 // 3
            )

    def _read_curve(self, voltage_mv: int, drop_mv: int, sensor_mv: int) -> None:
        """The drop may be half or twice the usual; hysteresis may be absent."""
        voltage_mv -= drop_mv + self._hysteresis_mv
        self.likely_ppm = self._ocv.to_go_ppm(voltage_mv)
        # LFP cells that charge fast may have three times the usual drop, and their plateau magnifies it.
        more_mv = drop_mv
        if self._hysteresis_mv:
            more_mv = clamp(3 * (drop_mv - self._hysteresis_mv), drop_mv, 2 * drop_mv)
        most_ppm = self._ocv.to_go_ppm(voltage_mv - sensor_mv - more_mv) * 9 // 8 + self._margin_ppm
        self.most_ppm = min(most_ppm, FULL_PPM)
        voltage_mv += sensor_mv + drop_mv // 2
        self.least_ppm = self._ocv.to_go_ppm(voltage_mv + 2 * self._hysteresis_mv) * 7 // 8 - self._margin_ppm
        if self.least_ppm < _LANDING_PPM:
            self.least_ppm = clamp(self._ocv.to_go_ppm(voltage_mv), self.least_ppm, _LANDING_PPM)

    def _read_taper(self, rate: int, temperature_dc: int) -> None:
        """A cold cell's taper is longer, as its resistance is higher."""
        self.least_ppm = min(FULL_PPM // 2, rate * self._least_s // 10)
        self.likely_ppm = min(FULL_PPM, rate * self.likely_s // 10)
        self.most_ppm = min(FULL_PPM, colder(rate, min(temperature_dc, 250)) * (self._most_s // 10))

    def _measure_taper(self, taper_ma: int) -> None:
        """Each time the current has fallen by a sixth, take the slope of charge against current."""
        self._counted_ppm = clamp(self._counted_ppm + self._window.counted_ppm, 0, FULL_PPM)
        rate = self._rate(taper_ma)
        fall = self._start_rate - rate
        if not rate or 0 < fall * 6 < self._start_rate:
            return
        if fall > 0:
            slope_s = clamp(self._counted_ppm * 10 // fall, self._shortest_s, self._longest_s)
            self.likely_s = (self.likely_s + slope_s) // 2
            # Tapers are not quite exponential, so the slope holds only to within a factor.
            self._least_s = max(self._shortest_s, self.likely_s * 2 // 3)
            self._most_s = min(self._longest_s, self.likely_s * 2)
        self._start_rate, self._counted_ppm = rate, 0

    def _rate(self, current_ma: int) -> int:
        return clamp(ratio_ppm(current_ma, self._counter.capacity_mah) // 360, 0, 25_000)
