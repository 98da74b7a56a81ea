"""A log as every command sees it, whatever file it came from."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Log:
    """One row per sample, in the gauge's units. Readings are whole numbers, or NaN where missing."""

    name: str
    time_s: NDArray[np.float64]  # strictly rising, except that a board's record may repeat a time
    dt_ms: NDArray[np.int64]  # 0 on the first row and after a gap, so a gap is never counted as charge
    mode: NDArray[np.int8]  # chargeend.IDLE, AC or DC
    current_ma: NDArray[np.float64]
    v_max_mv: NDArray[np.float64]
    v_min_mv: NDArray[np.float64]
    t_min_dc: NDArray[np.float64]
    t_max_dc: NDArray[np.float64]
    states: dict[int, bytes] = field(default_factory=dict)  # row -> the board's Gauge.state() after it
    warnings: tuple[str, ...] = ()
    taken: tuple[str, ...] = ()  # in words: the columns that each quantity was read from, and their units
    true_pct: NDArray[np.float64] | None = None  # the log's own column of the true SOC
    logged_pct: NDArray[np.float64] | None = None  # and that of another gauge's SOC

    def __len__(self) -> int:
        return len(self.time_s)

    @property
    def gaps(self) -> NDArray[np.intp]:
        """The rows that follow a gap: time went by, and none of it is counted."""
        return np.flatnonzero((self.dt_ms[1:] == 0) & (np.diff(self.time_s) >= 1)) + 1

    def rows(self, start: int, stop: int) -> "Log":
        """The rows from `start` up to `stop`, as a log of their own."""
        part = slice(start, stop)
        dt_ms = self.dt_ms[part].copy()
        dt_ms[:1] = 0
        readings = (self.current_ma, self.v_max_mv, self.v_min_mv, self.t_min_dc, self.t_max_dc)
        current, v_max, v_min, t_min, t_max = (column[part] for column in readings)
        log = Log(self.name, self.time_s[part], dt_ms, self.mode[part], current, v_max, v_min, t_min, t_max)
        true, logged = (None if soc is None else soc[part] for soc in (self.true_pct, self.logged_pct))
        return replace(log, taken=self.taken, true_pct=true, logged_pct=logged)
