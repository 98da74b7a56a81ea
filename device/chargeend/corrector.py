"""The charge-end correction, on top of any estimator's SOC."""

from .sampling.sampler import Sampler, check_types
from .units import FULL_PPM, clamp, const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from .charge_end.correction import ChargeEndCorrection
    from .config import Config
    from .paper.method import PaperMethod
    from .sample import Sample

_JUMP_PPM = const(15_000)  # more than a baseline that counts in whole percent moves at once


class Corrector:
    method: "ChargeEndCorrection | PaperMethod"  # only the configured one is loaded

    def __init__(self, config: "Config") -> None:
        self.sampler = Sampler(config)
        self.counter = self.sampler.counter
        if config["method"] == "corridor":
            from .charge_end.correction import ChargeEndCorrection

            self.method = ChargeEndCorrection(config, self.sampler)
        else:
            from .paper.method import PaperMethod

            self.method = PaperMethod(config, self.sampler)
        self._baseline_ppm = self._shown_ppm = -FULL_PPM

    @property
    def correcting(self) -> bool:
        return bool(self.method.active)

    @property
    def source(self) -> int:
        """What last moved the SOC apart from the baseline: a value of chargeend.sources."""
        return self.method.source

    @property
    def bad_readings(self) -> int:
        """How many impossible readings were left out, such as volts given as millivolts."""
        return self.sampler.bad_readings

    def step(self, sample: "Sample", baseline: int) -> int:
        """The corrected SOC for a baseline SOC; both are in hundredths of a percent."""
        try:
            return self._correct(self.sampler.take(sample), baseline)
        except:  # naming TypeError would push this call's frame onto the heap
            check_types(sample)
            raise

    def _correct(self, counted_ppm: int, baseline: int) -> int:
        baseline_ppm = clamp(baseline, 0, 10000) * 100
        moved_ppm = self._follow(baseline_ppm, counted_ppm)
        self.method.step(counted_ppm, moved_ppm, baseline_ppm)
        self._baseline_ppm, self._shown_ppm = baseline_ppm, (self.method.soc_ppm + 50) // 100 * 100
        return self._shown_ppm // 100

    def _follow(self, baseline_ppm: int, counted_ppm: int) -> int:
        """How far the baseline moved the SOC, leaving out its jumps and any correction written into it."""
        expected_ppm = baseline_ppm - counted_ppm
        before_ppm = self._baseline_ppm
        if abs(expected_ppm - self._shown_ppm) < abs(expected_ppm - before_ppm):
            before_ppm = self._shown_ppm
        jumped = abs(expected_ppm - before_ppm) > _JUMP_PPM
        if self._shown_ppm < 0 or (jumped and not self.method.active):
            self.method.soc_ppm = baseline_ppm  # a first or a re-seeded baseline is taken as it is
            return 0
        stuck = baseline_ppm == before_ppm and baseline_ppm % FULL_PPM == 0
        return counted_ppm if jumped or stuck else baseline_ppm - before_ppm
