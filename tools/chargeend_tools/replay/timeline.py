"""Drawing a log's values against its time: no line across a gap, and no more points than can be seen."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from chargeend_tools.logs.log import Log


class Timeline:
    def __init__(self, log: Log, unit_s: int, buckets: int) -> None:
        """`buckets` is somewhat more than the pixels that the whole time is drawn across."""
        self._log, self._unit_s, self._buckets, self._gaps = log, unit_s, buckets, log.gaps

    def at(self, rows: Any) -> Any:
        return (self._log.time_s[rows] - self._log.time_s[0]) / self._unit_s

    def line(self, axes: Axes, values: NDArray[Any], scale: int = 1, **style: Any) -> None:
        rows = self._telling_rows(values)
        axes.plot(self._broken(rows, self.at(rows)), self._broken(rows, values[rows] / scale), **style)

    def band(self, axes: Axes, low: NDArray[Any], high: NDArray[Any], **style: Any) -> None:
        rows = np.union1d(self._telling_rows(low), self._telling_rows(high))
        time, low, high = (self._broken(rows, each) for each in (self.at(rows), low[rows], high[rows]))
        axes.fill_between(time, low, high, **style)

    def _broken(self, rows: NDArray[np.intp], values: NDArray[Any]) -> NDArray[np.float64]:
        return np.insert(values, np.searchsorted(rows, self._gaps), np.nan)

    def _telling_rows(self, values: NDArray[Any]) -> NDArray[np.intp]:
        """The rows that have a value; of a long log, just each bucket's extremes, which look the same."""
        rows = np.flatnonzero(np.isfinite(values))
        size = len(rows) // self._buckets
        if size < 4:
            return rows
        whole = len(rows) - len(rows) % size
        buckets, starts = values[rows[:whole]].reshape(-1, size), np.arange(0, whole, size)
        extremes = np.r_[0, starts + buckets.argmin(axis=1), starts + buckets.argmax(axis=1)]
        return np.union1d(rows[extremes], rows[whole - 1 :])
