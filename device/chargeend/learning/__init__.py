"""What the gauge learns of its own pack. A bare Corrector never loads this package."""

from ..corridor.table import TO_GO_PPM, Table
from ..units import FULL_PPM, clamp, const, interpolate, ratio_ppm
from .capacity import Capacity
from .record import Record
from .rest import Rest

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from ..corrector import Corrector
    from ..ocv import OcvCurve

_ANCHOR_S = const(5 * 86400)
_PULL_PPM_PER_S = const(10)
_AGREED_PPM = const(10_000)


class Learner:
    """Reviews each window of the corridor method. With learning off, it only tracks the anchor."""

    SAVED = ("charges", "anchored_s", "_tables", "_record", "_capacity", "_rest")

    def __init__(self, config: "Config", corrector: "Corrector", ocv: "OcvCurve") -> None:
        self._config, self._corrector = config, corrector
        self._method = corrector.method
        self._tables = self._method.estimator.tables
        self._record = Record()
        self._capacity = Capacity(config, corrector)
        self._rest = Rest(config, corrector, ocv)
        self.charges = 0  # how many have taught the corridor
        self.anchored_s = 0  # for how much longer the SOC counts as anchored

    def interrupt(self) -> None:
        self.anchored_s = 0
        self._record.clear()
        self._capacity.interrupt()
        self._rest.restart()

    def forget(self) -> None:
        config = self._config
        self._tables[:] = [Table(config, "ac"), Table(config, "dc")]
        self._capacity.forget()
        self.charges = 0
        self.interrupt()

    def review(self) -> None:
        method = self._method
        detector, dt_s = method.detector, (method.window_ms + 500) // 1000
        self.anchored_s = _ANCHOR_S if detector.filled else max(0, self.anchored_s - dt_s)
        if not self._config["learning"]:
            return
        self._capacity.count(method.window_ppm, dt_s, method.mode)
        if detector.imbalanced and detector.taper_ma:  # a cell that runs ahead ends the charge, not the pack
            self._record.clear()
        elif detector.filled:
            self._capacity.reach_full()
        self._learn_corridor()
        if method.mode:
            self._rest.restart()
        elif self._rest.review(method.window_ppm, dt_s):
            self._trust_voltage(dt_s)

    def _learn_corridor(self) -> None:
        method, record = self._method, self._record
        detector, charging = method.detector, self._corrector.readings.mode
        if detector.full and not (charging and detector.taper_ma):
            if method.mode and record.teach(self._tables[method.mode - 1], self._corrector.readings.t_min_dc):
                self.charges = min(self.charges + 1, 65535)
            record.clear()
        elif charging and method.window_ppm > -100:
            record.add(method.window_ppm, method.estimator if detector.voltage_mv else None)
        else:
            record.clear()

    def _trust_voltage(self, dt_s: int) -> None:
        """Ease the SOC into the range that the voltage allows."""
        method, rest = self._method, self._rest
        width_ppm = rest.most_ppm - rest.least_ppm
        self._capacity.reach_low(rest.soc_ppm, width_ppm)
        if self._capacity.full_age_s < 86400 and rest.most_ppm > FULL_PPM // 5:
            return  # a count that began at full today knows better than the curve, except near empty
        excess_ppm = method.soc_ppm - clamp(method.soc_ppm, rest.least_ppm, rest.most_ppm)
        method.soc_ppm -= clamp(excess_ppm, -_PULL_PPM_PER_S * dt_s, _PULL_PPM_PER_S * dt_s)
        if abs(excess_ppm) > _AGREED_PPM:
            self.anchored_s = 0
        elif width_ppm < FULL_PPM // 10:
            self.anchored_s = _ANCHOR_S
        if method.soc_ppm < FULL_PPM - _AGREED_PPM:
            method.detector.full = False

    def time_to_full_s(self) -> "int | None":
        """Walk down the table: each row takes its charge over the current that its headroom allows."""
        method, config = self._method, self._config
        bounds, current_ma = method.estimator, method.detector.current_ma
        if method.detector.full:
            return 0
        if not current_ma:
            return None
        table = self._tables[method.mode - 1]
        to_go_ppm = clamp(FULL_PPM - method.soc_ppm, bounds.least_ppm, bounds.most_ppm)
        if method.detector.taper_ma:
            to_go_ppm = bounds.likely_ppm
        resistance = max(1, table.resistance_mv_at_1c(self._corrector.readings.t_min_dc))
        now_ppm = ratio_ppm(current_ma, config["capacity_mah"]) // 100
        tail_ppm = ratio_ppm(config["tail_ma"], config["capacity_mah"]) // 100
        seconds = 0
        while to_go_ppm > 0:
            piece_ppm = min(to_go_ppm, to_go_ppm // 4 + 500)
            headroom_uv = interpolate(to_go_ppm - piece_ppm // 2, TO_GO_PPM, table.headroom_uv)
            if headroom_uv:
                seconds += piece_ppm * 36 // max(1, min(now_ppm, tail_ppm + headroom_uv * 10 // resistance))
            to_go_ppm -= piece_ppm
        return seconds * (self._corrector.counter.capacity_mah * 20 // config["capacity_mah"]) // 20
