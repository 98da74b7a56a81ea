"""The default method of a Gauge: one range through the pack's whole life.

A sample goes: readings → window → witnesses → range → mixer → SOC. Learning looks on, and writes the pack.
"""

from ..cell.model import CellModel
from ..cell.parameters import Parameters
from ..charge_end.charge_to_full import ChargeToFull
from ..charge_end.phase import ChargePhase
from ..charge_end.preset_ocv import PresetOcv
from ..learning.charger_settings import ChargerLearner
from ..learning.learner import Learner
from ..sources import CHARGE_END, FULL, NONE, OCV
from ..units import FULL_PPM, clamp, const
from ..warnings import SOC_RESTARTED
from .forecast import Forecast
from .fusion import Fusion
from .gauge_mixer import GaugeMixer
from .interval import Interval

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from ..sampling.sampler import Sampler


class Pipeline:
    def __init__(self, config: "Config", sampler: "Sampler") -> None:
        self._config, self._sampler, self._counter = config, sampler, sampler.counter
        window = sampler.window
        self.pack = pack = Parameters(config)
        self.ocv = PresetOcv(config)
        self._cell = cell = CellModel(config, pack, window)
        self._phase = phase = ChargePhase()
        corridor = ChargeToFull(config, sampler, phase, self.ocv)
        self._fusion = Fusion(config, pack, window, cell, phase, corridor, self.ocv)
        self.interval = Interval(config, window)
        self.mixer = GaugeMixer(config, sampler, cell, phase)
        self._endings = ChargerLearner(config, pack, window, phase)
        self._learner = Learner(config, pack, window, cell, phase, corridor)
        self._forecast = Forecast(pack, window, cell, phase, corridor)
        self._charger_index = self._end_mv = self._moved_ppm = 0
        self.charger = pack.chargers[0]  # the one that was last used

    def review(self, counted_ppm: int) -> None:
        self._moved_ppm = counted_ppm
        self._observe()
        self._consult()
        self._judge()
        self._steer()
        self._learn()
        self._forecast.review()
        self._teach()

    def _observe(self) -> None:
        sampler = self._sampler
        self.mixer.count_baseline(self._moved_ppm)
        sampler.close()
        if sampler.mode:
            self._charger_index = sampler.mode - 1
            self.charger = self.pack.chargers[sampler.mode - 1]
        self._cell.review()
        self._phase.update(sampler, self.charger)
        self._endings.review(self.charger, self.mixer.full)

    def _consult(self) -> None:
        self._fusion.consult(self.charger)

    def _judge(self) -> None:
        self._fusion.conclude(self.charger, self.mixer.soc_ppm, self.mixer.full)

    def _steer(self) -> None:
        fusion, mixer = self._fusion, self.mixer
        self.interval.count()
        if fusion.source and not self.interval.believes(fusion, fusion.suspect):
            fusion.source = NONE
        if fusion.source >= FULL:
            self.interval.close(fusion.estimate_ppm)
        elif fusion.source:
            self.interval.narrow(fusion)
        if mixer.starting_s and fusion.source:
            mixer.weigh_saved_soc(fusion)
            if not mixer.starting_s:
                self._learner.resume(self.interval, FULL_PPM - mixer.soc_ppm)
        mixer.steer(self.interval, fusion.source, self._moved_ppm - self._sampler.open_ppm)

    def _learn(self) -> None:
        source = self._fusion.source
        self._learner.count(self.interval.doubt_ppm, self.mixer.soc_ppm)
        if source > CHARGE_END:
            self._learner.witness(self._fusion.chemistry if source == OCV else self.interval, source == FULL)
        self.apply_pack()

    def _teach(self) -> None:
        self._learner.teach(self.charger, self.mixer.full)

    def apply_pack(self) -> None:
        """Hand what is known to the parts that a Corrector shares, which know of no pack."""
        pack = self.pack
        self._sampler.offset_ma, self._counter.capacity_mah = pack.offset_ma, pack.capacity_mah
        self.charger = charger = pack.chargers[self._charger_index]
        if charger.full_mv != self._end_mv:
            self._end_mv = charger.full_mv
            self.ocv.set_full(charger.full_mv - charger.tolerance_mv)

    def start(self, soc_ppm: int, saved: bool) -> None:
        """Time has passed unseen. A saved SOC may be ruled out at a stroke; the user's is only steered."""
        self._learner.interrupt()
        self._endings.restart()
        self.apply_pack()
        self._sampler.mode = 0
        self._sampler.close()
        self._cell.restart()
        self._phase.reset()
        self._fusion.restart(self.charger)
        self.interval.open(FULL_PPM - soc_ppm)
        self.mixer.restart(soc_ppm, saved)

    def forget(self) -> None:
        self.start(self.mixer.soc_ppm, False)
        self.pack.forget(self._config)
        self.apply_pack()

    def least_soc_ppm(self) -> int:
        """The range is in charge. As a share of the capacity, it is also as doubtful as that is."""
        upper_ppm, soc_ppm = self.interval.upper_ppm, self.mixer.soc_ppm
        edge_ppm = FULL_PPM - upper_ppm - upper_ppm // 1000 * self.pack.capacity_doubt_permille
        return 0 if edge_ppm < 0 else edge_ppm if edge_ppm < soc_ppm else soc_ppm

    def most_soc_ppm(self) -> int:
        lower_ppm, soc_ppm = self.interval.lower_ppm, self.mixer.soc_ppm
        edge_ppm = FULL_PPM - lower_ppm + lower_ppm // 1000 * self.pack.capacity_doubt_permille
        return edge_ppm if edge_ppm > soc_ppm else soc_ppm

    def time_to_full_s(self) -> "int | None":
        if self.mixer.full:
            return 0
        to_go_ppm = clamp(FULL_PPM - self.mixer.soc_ppm, self.interval.lower_ppm, self.interval.upper_ppm)
        return self._forecast.to_full_s(self.charger, to_go_ppm)

    def time_to_empty_s(self) -> "int | None":
        return self._forecast.to_empty_s(self.mixer.soc_ppm)

    def warnings(self) -> int:
        return self._learner.warnings() | (SOC_RESTARTED if self.mixer.restarted else 0)
