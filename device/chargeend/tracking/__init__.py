"""The default method of a Gauge: one range through the pack's whole life.

A sample goes: readings → window → witnesses → range → mixer → SOC. Learning looks on, and writes the pack.
"""

from ..corridor.detector import Detector
from ..corridor.estimator import Estimator
from ..learning import Learner
from ..load import Load
from ..ocv import OcvCurve
from ..pack import Pack
from ..units import FULL_PPM, clamp, const
from ..warnings import SOC_RESTARTED
from ..window import Window
from .forecast import Forecast
from .mixer import LifeMixer
from .range import Range
from .witnesses import CORRIDOR, FULL, SILENT, VOLTAGE, Witnesses

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from ..corridor.table import Table
    from ..counter import CoulombCounter
    from ..readings import Readings

_STAGES = const(6)  # of a window's review


class Tracker:
    def __init__(self, config: "Config", readings: "Readings", counter: "CoulombCounter") -> None:
        self._config, self._readings, self._counter = config, readings, counter
        self.pack = pack = Pack(config)
        self._ocv = OcvCurve(config)
        self._window = window = Window(readings)
        self._load = load = Load(config, pack, window)
        self._detector = detector = Detector(config, readings, window)
        corridor = Estimator(config, window, detector, self._ocv)
        self._taper = corridor.taper
        self._witnesses = Witnesses(config, pack, window, load, detector, corridor, self._ocv)
        self.range = Range(config, window)
        self.mixer = LifeMixer(config, readings, window, load, detector)
        self._learner = Learner(config, pack, window, load, detector, corridor)
        self._forecast = Forecast(window, load, detector, self._taper)
        self._stages = self._observe, self._consult, self._judge, self._steer, self._learn, self._teach
        self._stage = _STAGES
        self._charger_index = self._end_mv = self._moved_ppm = 0

    def step(self, counted_ppm: int) -> int:
        """The review of a window is spread over the steps that follow, a stage for each second."""
        if self._window.add(counted_ppm):
            self._work(_STAGES)
            self._stage = 0
        if self._stage < _STAGES:
            self._moved_ppm = counted_ppm
            self._work((self._readings.dt_ms + 500) // 1000 or 1)
        return self.mixer.step(counted_ppm, counted_ppm)

    def _work(self, stages: int) -> None:
        while stages and self._stage < _STAGES:
            self._stages[self._stage]()
            self._stage += 1
            stages -= 1

    def _observe(self) -> None:
        window = self._window
        self.mixer.count_baseline(self._moved_ppm)
        window.close()
        if window.mode:
            self._charger_index = window.mode - 1
        charger = self.charger()
        self._load.review()
        self._detector.review(charger)
        self._learner.watch_charger(charger, self.mixer.full)

    def _consult(self) -> None:
        self._witnesses.consult(self.charger())

    def _judge(self) -> None:
        witnesses = self._witnesses
        witnesses.conclude(self.charger(), self.mixer.soc_ppm, self.mixer.full)
        self.range.count()
        if witnesses.speaker and not self.range.believes(witnesses, witnesses.suspect):
            witnesses.speaker = SILENT
        if witnesses.speaker >= FULL:
            self.range.close(witnesses.likely_ppm)
        elif witnesses.speaker:
            self.range.narrow(witnesses)

    def _steer(self) -> None:
        mixer = self.mixer
        if mixer.starting_s and self._witnesses.speaker:
            mixer.weigh_saved_soc(self._witnesses)
            if not mixer.starting_s:
                self._learner.resume(self.range, FULL_PPM - mixer.soc_ppm)
        mixer.steer(self.range, self._witnesses.speaker, self._moved_ppm - self._window.open_ppm)

    def _learn(self) -> None:
        speaker = self._witnesses.speaker
        self._learner.count(self.range.doubt_ppm, self.mixer.soc_ppm)
        if speaker > CORRIDOR:
            self._learner.witness(
                self._witnesses.chemistry if speaker == VOLTAGE else self.range, speaker == FULL
            )
        self.apply_pack()

    def _teach(self) -> None:
        self._forecast.review()
        self._learner.corridors.review(self.charger(), self.mixer.full)

    def apply_pack(self) -> None:
        """Hand what is known to the parts that a Corrector shares, which know of no pack."""
        self._readings.offset_ma = self.pack.offset_ma
        self._counter.capacity_mah = self._taper.capacity_mah = self.pack.capacity_mah
        full_mv = self.charger().full_mv
        if full_mv != self._end_mv:
            self._end_mv = full_mv
            self._ocv.end_at(full_mv - self._config["tolerance_mv"])

    def start(self, soc_ppm: int, saved: bool) -> None:
        """Time has passed unseen. A saved SOC may be ruled out at a stroke; the user's is only steered."""
        self._work(_STAGES)
        self._learner.interrupt()
        self.apply_pack()
        self._window.close()
        self._window.mode = 0
        self._load.restart()
        self._detector.stop()
        self._witnesses.restart(self.charger())
        self.range.open(FULL_PPM - soc_ppm)
        self.mixer.restart(soc_ppm, saved)

    def forget(self) -> None:
        self.start(self.mixer.soc_ppm, False)
        self.pack.forget(self._config)
        self.apply_pack()

    def charger(self) -> "Table":
        """The one that was last used."""
        return self.pack.chargers[self._charger_index]

    def least_soc_ppm(self) -> int:
        """The range is in charge. As a share of the capacity, it is also as doubtful as that is."""
        most_ppm = self.range.most_ppm + self.range.most_ppm // 1000 * self.pack.capacity_doubt_permille
        return clamp(FULL_PPM - most_ppm, 0, self.mixer.soc_ppm)

    def most_soc_ppm(self) -> int:
        least_ppm = self.range.least_ppm - self.range.least_ppm // 1000 * self.pack.capacity_doubt_permille
        return max(FULL_PPM - least_ppm, self.mixer.soc_ppm)

    def time_to_full_s(self) -> "int | None":
        to_go_ppm = clamp(FULL_PPM - self.mixer.soc_ppm, self.range.least_ppm, self.range.most_ppm)
        return 0 if self.mixer.full else self._forecast.to_full_s(self.charger(), to_go_ppm)

    def time_to_empty_s(self) -> "int | None":
        return self._forecast.to_empty_s(self.mixer.soc_ppm)

    def imbalanced(self) -> bool:
        return self._detector.imbalanced

    def warnings(self) -> int:
        return self._learner.warnings() | (SOC_RESTARTED if self.mixer.restarted else 0)
