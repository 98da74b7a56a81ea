"""What the gauge learns of its own pack. A bare Corrector never loads this package."""

from ..corridor.table import Table
from ..units import FULL_PPM, clamp, const
from .capacity import Capacity
from .lesson import Lesson
from .record import Record
from .rest import Rest
from .time_to_full import TimeToFull

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from ..corrector import Corrector
    from ..ocv import OcvCurve

_ANCHOR_S = const(5 * 86400)
_PULL_PPM_PER_S = const(10)
_AGREED_PPM = const(10_000)


class Learner:
    """Reviews each window of the corridor method. With learning off, only the anchor and the time to full."""

    SAVED = ("charges", "anchored_s", "_tables", "_record", "_lesson", "_capacity", "_rest", "time_to_full")

    def __init__(self, config: "Config", corrector: "Corrector", ocv: "OcvCurve") -> None:
        self._config, self._corrector = config, corrector
        self._method = corrector.method
        self._tables = self._method.estimator.tables
        self._record = Record()
        self._lesson = Lesson(self._record, self._tables)
        self._capacity = Capacity(config, corrector)
        self._rest = Rest(config, corrector, ocv)
        self.time_to_full = TimeToFull(config, corrector)
        self.charges = 0  # how many have taught the corridor
        self.anchored_s = 0  # for how much longer the SOC counts as anchored

    def interrupt(self) -> None:
        self.anchored_s = 0
        while self._lesson.mode:
            self._lesson.teach_row()
        self._record.clear()
        self._capacity.interrupt()
        self._rest.restart()

    def forget(self) -> None:
        self.interrupt()
        config = self._config
        self._tables[:] = [Table(config, "ac"), Table(config, "dc")]
        self._capacity.forget()
        self.charges = 0

    def review(self) -> None:
        method = self._method
        detector, dt_s = method.detector, (method.window_ms + 500) // 1000
        self.anchored_s = _ANCHOR_S if detector.filled else max(0, self.anchored_s - dt_s)
        self.time_to_full.review(dt_s)
        if not self._config["learning"]:
            return
        self._capacity.count(method.window_ppm, dt_s, method.mode)
        lopsided = detector.imbalanced and detector.taper_ma  # one cell ends this charge, not the pack
        if detector.filled and not lopsided:
            self._capacity.reach_full()
        if self._lesson.mode:
            self._lesson.teach_row()
            self._lesson.teach_row()  # the number of rows is even
        elif lopsided or not self._learn_corridor():
            self._record.clear()
        if method.mode:
            self._rest.restart()
        elif self._rest.review(method.window_ppm, dt_s):
            self._trust_voltage(_PULL_PPM_PER_S * dt_s)

    def _learn_corridor(self) -> bool:
        """Add to the record, or begin its lesson. Returns whether the record is still of use."""
        method, readings = self._method, self._corrector.readings
        detector = method.detector
        if detector.full and not (readings.mode and detector.taper_ma):
            taught = method.mode > 0 and self._lesson.begin(method.mode, readings.t_min_dc)
            self.charges = min(self.charges + taught, 65535)
            return taught
        if not readings.mode or method.window_ppm <= -100:
            return False
        self._record.add(method.window_ppm, method.estimator if detector.voltage_mv else None)
        return True

    def _trust_voltage(self, pull_ppm: int) -> None:
        """Ease the SOC into the range that the voltage allows."""
        method, rest = self._method, self._rest
        self._capacity.reach_low(rest.soc_ppm, rest.most_ppm - rest.least_ppm)
        if self._capacity.full_age_s < 86400 and rest.most_ppm > FULL_PPM // 5:
            return  # a count that began at full today knows better than the curve, except near empty
        excess_ppm = method.soc_ppm - clamp(method.soc_ppm, rest.least_ppm, rest.most_ppm)
        method.soc_ppm -= clamp(excess_ppm, -pull_ppm, pull_ppm)
        if abs(excess_ppm) > _AGREED_PPM:
            self.anchored_s = 0
        elif rest.most_ppm - rest.least_ppm < FULL_PPM // 10:
            self.anchored_s = _ANCHOR_S
        if method.soc_ppm < FULL_PPM - _AGREED_PPM:
            method.detector.full = False
