"""A coulomb counter plus a Corrector."""

from .corrector import Corrector
from .ocv import OcvCurve
from .units import FULL_PPM, clamp, const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    from .config import Config
    from .sample import Sample


class Gauge:
    """Every SOC here is in hundredths of a percent, 0..10000."""

    SAVED = ("_counter", "_readings", "_started", "_baseline_ppm", "_method", "_learner")

    def __init__(self, config: "Config", soc: "int | None" = None, state: "bytes | None" = None) -> None:
        """Start at `soc`; without it, go on from `state`; without that, guess from the first voltage."""
        self._config = config
        corrector = Corrector(config)
        self._readings, self._counter, self._method = corrector.readings, corrector.counter, corrector.method
        self._ocv = OcvCurve(config)
        self._baseline_ppm = self._method.soc_ppm = FULL_PPM // 2
        self._started = False
        self._learner: Any = None
        self._jump_mv = config["full_mv"]  # the paper's baseline jumps to 100 % here
        if config["method"] == "corridor":
            from .learning import Learner

            self._jump_mv = 0
            self._learner = self._method.observer = Learner(config, corrector, self._ocv)
        self.notice: str | None = None  # why part of `state` was dropped
        if state is not None:
            from .state import restore

            self.notice = restore(state, self, config)
        if soc is not None:
            self.set_soc(soc)

    def step(self, sample: "Sample") -> int:
        """Take one sample and return the SOC."""
        readings, method = self._readings, self._method
        readings.take(sample)
        if not self._started:
            self._guess()
        counted_ppm = self._counter.count(readings.current_ma, readings.dt_ms)
        if self._jump_mv:
            self._step_paper(counted_ppm)
        else:
            method.step(counted_ppm, counted_ppm, 0)
            ppm = self._baseline_ppm + counted_ppm if method.active else method.soc_ppm
            self._baseline_ppm = ppm if 0 <= ppm <= FULL_PPM else clamp(ppm, 0, FULL_PPM)
        return (method.soc_ppm + 50) // 100

    def _step_paper(self, counted_ppm: int) -> None:
        method = self._method
        self._baseline_ppm = clamp(self._baseline_ppm + counted_ppm, 0, FULL_PPM)
        kept_ppm = clamp(method.soc_ppm + counted_ppm, 0, FULL_PPM)
        if self._readings.v_max_mv >= self._jump_mv:
            self._baseline_ppm = kept_ppm = FULL_PPM
        method.step(counted_ppm, counted_ppm, self._baseline_ppm)
        if not method.active:  # a correction that ends is written into the counter
            self._baseline_ppm = method.soc_ppm = kept_ppm

    def _guess(self) -> None:
        """A first SOC, from the weakest cell's voltage less the drop that the current causes."""
        readings, config = self._readings, self._config
        voltage_mv = readings.v_min_mv or readings.v_max_mv
        if voltage_mv:
            voltage_mv -= readings.current_ma * 100 // config["capacity_mah"] * config["drop_mv_at_1c"] // 100
            self.set_soc(self._ocv.soc_ppm(voltage_mv) // 100)

    def set_soc(self, soc: int) -> None:
        if type(soc) is not int or not 0 <= soc <= 10000:
            raise ValueError("soc is %r; expected 0..10000, in hundredths of a percent" % (soc,))
        self._method.soc_ppm = soc * 100
        self._started = True
        self.interrupt()

    def interrupt(self) -> None:
        """Say that time passed unseen, as in a reset: what was corrected stays, and no count spans it."""
        self._baseline_ppm = self._method.soc_ppm
        self._method.stop()
        if self._learner:
            self._learner.interrupt()

    def forget(self) -> None:
        """Drop all that was learned."""
        if self._learner:
            self._learner.forget()

    def state(self) -> bytes:
        """All that the gauge holds; Gauge(config, state=...) goes on from it exactly."""
        from .state import save

        return save(self, self._config)

    def time_to_full_s(self) -> "int | None":
        """None unless the corridor method is charging and knows how far there is to go."""
        return self._learner and self._learner.time_to_full.seconds()

    def time_to_empty_s(self) -> "int | None":
        current_ma = self._readings.current_ma
        return self.capacity_mah // 100 * (self.soc // 10) // -current_ma * 360 if current_ma < 0 else None

    warnings = ended_mv = ended_ma = 0

    @property
    def least_soc(self) -> int:
        return max(0, self.soc - 500) if self.anchored else 0

    @property
    def most_soc(self) -> int:
        return min(10000, self.soc + 500) if self.anchored else 10000

    @property
    def full_mv(self) -> int:
        return self._config["full_mv"]

    @property
    def tail_ma(self) -> int:
        return self._config["tail_ma"]

    @property
    def soc(self) -> int:
        return (self._method.soc_ppm + 50) // 100

    @property
    def baseline(self) -> int:
        """The count alone, since the last correction ended."""
        return (self._baseline_ppm + 50) // 100

    @property
    def correcting(self) -> bool:
        return bool(self._method.active)

    @property
    def full(self) -> bool:
        return bool(self._method.detector.full if self._learner else self.baseline == 10000)

    @property
    def imbalanced(self) -> bool:
        """Whether the cells were more than imbalance_mv apart when the highest was last at full_mv."""
        return bool(self._learner and self._method.detector.imbalanced)

    @property
    def anchored(self) -> bool:
        """Whether a recent full charge or telling rest voltage vouches for the SOC; else it is a guess."""
        return bool(self._learner and self._learner.anchored_s)

    @property
    def bad_readings(self) -> int:
        return self._readings.bad_readings

    @property
    def capacity_mah(self) -> int:
        return self._counter.capacity_mah

    @property
    def health_pct(self) -> int:
        rated_mah = self._config["capacity_mah"]
        return (self.capacity_mah * 100 + rated_mah // 2) // rated_mah

    @property
    def offset_ma(self) -> int:
        return self._readings.offset_ma

    @property
    def charges_learned(self) -> int:
        return self._learner.charges if self._learner else 0
