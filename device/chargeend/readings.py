"""The plausibility stage between a Sample and the logic."""

from .units import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .config import Config
    from .sample import Sample


class Readings:
    """The latest sample, cleaned: a missing or impossible voltage or current is 0, a temperature is held."""

    def __init__(self, config: "Config") -> None:
        self._low_mv = config["full_mv"] // 4
        self._high_mv = config["full_mv"] + 700
        self._limit_ma = min(20 * config["capacity_mah"], 2_000_000)
        self.dt_ms = self.mode = self.current_ma = self.v_max_mv = self.v_min_mv = 0
        self.t_min_dc = self.t_max_dc = 250
        self.offset_ma = 0  # what the current sensor reads when nothing flows
        self.bad_readings = 0  # impossible ones; missing ones are not counted

    def take(self, sample: "Sample") -> None:
        low_mv, high_mv = self._low_mv, self._high_mv
        value: int | None = sample.mode
        self.mode = value if value in (1, 2) else 0  # AC, DC or else IDLE
        value = sample.dt_ms or 0
        self.dt_ms = value if 0 <= value < 1_000_000_000 else self._reject(value)
        value = sample.current_ma
        if value is not None and -self._limit_ma <= value <= self._limit_ma:
            self.current_ma = value - self.offset_ma
        else:
            self.current_ma = self._reject(value)
        value = sample.v_max_mv
        self.v_max_mv = value if value and low_mv < value < high_mv else self._reject(value)
        value = sample.v_min_mv
        self.v_min_mv = value if value and low_mv < value < high_mv else self._reject(value)
        if sample.t_min_dc != self.t_min_dc:
            self.t_min_dc = self._temperature_dc(sample.t_min_dc, self.t_min_dc)
        if sample.t_max_dc != self.t_max_dc:
            self.t_max_dc = self._temperature_dc(sample.t_max_dc, self.t_max_dc)

    def _temperature_dc(self, value: "int | None", held_dc: int) -> int:
        if value is not None and -400 < value <= 1000:  # -40 °C is what an open sensor reads
            return value
        return self._reject(value) or held_dc

    def _reject(self, value: "int | None") -> int:
        if value is not None and self.bad_readings < 1_000_000_000:
            self.bad_readings += 1
        return 0
