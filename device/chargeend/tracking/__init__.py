"""The default method of a Gauge: one range through the pack's whole life.

A sample goes: readings → window → witnesses → range → mixer → SOC. Learning looks on, and writes the pack.
"""

from ..corridor.detector import Detector
from ..corridor.estimator import Estimator
from ..learning import Learner
from ..learning.charger import ChargerLesson
from ..load import Load
from ..ocv import OcvCurve
from ..pack import Pack
from ..units import FULL_PPM, clamp, const
from ..warnings import SOC_RESTARTED
from .forecast import Forecast
from .mixer import LifeMixer
from .range import Range
from .witnesses import CORRIDOR, FULL, SILENT, VOLTAGE, Witnesses

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from ..readings import Readings

_STAGES = const(7)  # of a window's review


class Tracker:
    def __init__(self, config: "Config", readings: "Readings") -> None:
        self._config, self._readings, self._counter = config, readings, readings.counter
        window = readings.window
        self.pack = pack = Pack(config)
        self.ocv = OcvCurve(config)
        self._load = load = Load(config, pack, window)
        self._detector = detector = Detector()
        corridor = Estimator(config, window, self._counter, self.ocv)
        self._witnesses = Witnesses(config, pack, window, load, detector, corridor, self.ocv)
        self.range = Range(config, window)
        self.mixer = LifeMixer(config, readings, load, detector)
        self._endings = ChargerLesson(config, pack, window, detector)
        self._learner = Learner(config, pack, window, load, detector, corridor)
        self._forecast = Forecast(pack, window, load, detector, corridor)
        self._stages = (
            self._observe,
            self._consult,
            self._judge,
            self._steer,
            self._learn,
            self._forecast.review,
            self._teach,
        )
        self.stages_left = self._charger_index = self._end_mv = self._moved_ppm = 0
        self.charger = pack.chargers[0]  # the one that was last used

    def review(self, counted_ppm: int) -> None:
        """The review of a window is spread over the steps that follow it, a stage for each second."""
        if self._readings.is_due:
            self._finish()
            self.stages_left = _STAGES
        self._moved_ppm, work_ms = counted_ppm, self._readings.dt_ms
        while self.stages_left:
            self._stages[-self.stages_left]()
            self.stages_left -= 1
            work_ms -= 1000
            if work_ms < 500:
                return

    def _finish(self) -> None:
        while self.stages_left:
            self._stages[-self.stages_left]()
            self.stages_left -= 1

    def _observe(self) -> None:
        readings = self._readings
        self.mixer.count_baseline(self._moved_ppm)
        readings.close()
        if readings.mode:
            self._charger_index = readings.mode - 1
            self.charger = self.pack.chargers[readings.mode - 1]
        self._load.review()
        self._detector.review(readings, self.charger)
        self._endings.review(self.charger, self.mixer.full)

    def _consult(self) -> None:
        self._witnesses.consult(self.charger)

    def _judge(self) -> None:
        self._witnesses.conclude(self.charger, self.mixer.soc_ppm, self.mixer.full)

    def _steer(self) -> None:
        witnesses, mixer = self._witnesses, self.mixer
        self.range.count()
        if witnesses.speaker and not self.range.believes(witnesses, witnesses.suspect):
            witnesses.speaker = SILENT
        if witnesses.speaker >= FULL:
            self.range.close(witnesses.likely_ppm)
        elif witnesses.speaker:
            self.range.narrow(witnesses)
        if mixer.starting_s and witnesses.speaker:
            mixer.weigh_saved_soc(witnesses)
            if not mixer.starting_s:
                self._learner.resume(self.range, FULL_PPM - mixer.soc_ppm)
        mixer.steer(self.range, witnesses.speaker, self._moved_ppm - self._readings.open_ppm)

    def _learn(self) -> None:
        speaker = self._witnesses.speaker
        self._learner.count(self.range.doubt_ppm, self.mixer.soc_ppm)
        if speaker > CORRIDOR:
            self._learner.witness(
                self._witnesses.chemistry if speaker == VOLTAGE else self.range, speaker == FULL
            )
        self.apply_pack()

    def _teach(self) -> None:
        self._learner.teach(self.charger, self.mixer.full)

    def apply_pack(self) -> None:
        """Hand what is known to the parts that a Corrector shares, which know of no pack."""
        pack = self.pack
        self._readings.offset_ma, self._counter.capacity_mah = pack.offset_ma, pack.capacity_mah
        self.charger = charger = pack.chargers[self._charger_index]
        if charger.full_mv != self._end_mv:
            self._end_mv = charger.full_mv
            self.ocv.end_at(charger.full_mv - charger.tolerance_mv)

    def start(self, soc_ppm: int, saved: bool) -> None:
        """Time has passed unseen. A saved SOC may be ruled out at a stroke; the user's is only steered."""
        self._finish()
        self._learner.interrupt()
        self._endings.restart()
        self.apply_pack()
        self._readings.mode = 0
        self._readings.close()
        self._load.restart()
        self._detector.stop()
        self._witnesses.restart(self.charger)
        self.range.open(FULL_PPM - soc_ppm)
        self.mixer.restart(soc_ppm, saved)

    def forget(self) -> None:
        self.start(self.mixer.soc_ppm, False)
        self.pack.forget(self._config)
        self.apply_pack()

    def least_soc_ppm(self) -> int:
        """The range is in charge. As a share of the capacity, it is also as doubtful as that is."""
        most_ppm, soc_ppm = self.range.most_ppm, self.mixer.soc_ppm
        edge_ppm = FULL_PPM - most_ppm - most_ppm // 1000 * self.pack.capacity_doubt_permille
        return 0 if edge_ppm < 0 else edge_ppm if edge_ppm < soc_ppm else soc_ppm

    def most_soc_ppm(self) -> int:
        least_ppm, soc_ppm = self.range.least_ppm, self.mixer.soc_ppm
        edge_ppm = FULL_PPM - least_ppm + least_ppm // 1000 * self.pack.capacity_doubt_permille
        return edge_ppm if edge_ppm > soc_ppm else soc_ppm

    def time_to_full_s(self) -> "int | None":
        if self.mixer.full:
            return 0
        to_go_ppm = clamp(FULL_PPM - self.mixer.soc_ppm, self.range.least_ppm, self.range.most_ppm)
        return self._forecast.to_full_s(self.charger, to_go_ppm, not self.stages_left)

    def time_to_empty_s(self) -> "int | None":
        return self._forecast.to_empty_s(self.mixer.soc_ppm)

    def warnings(self) -> int:
        return self._learner.warnings() | (SOC_RESTARTED if self.mixer.restarted else 0)
