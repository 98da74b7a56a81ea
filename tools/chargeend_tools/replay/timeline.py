"""Drawing a log's values against its time: no line across a gap, and no more points than can be seen."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from chargeend_tools.logs.log import Log
from chargeend_tools.replay.clock import Span


class Timeline:
    def __init__(self, log: Log, span: Span, unit_s: int, buckets: int) -> None:
        """`buckets` is somewhat more than the pixels that `span` is drawn across."""
        self._elapsed_s = log.time_s - log.time_s[0]
        self._unit_s, self._buckets, self._gaps = unit_s, buckets, log.gaps
        first, last = np.searchsorted(self._elapsed_s, span).tolist()
        self.rows = slice(
            max(0, first - 1), last + 1
        )  # with one beyond each end, so that lines reach the edges

    def at(self, rows: Any) -> Any:
        return self._elapsed_s[rows] / self._unit_s

    def line(self, axes: Axes, values: NDArray[Any], scale: int = 1, **style: Any) -> None:
        rows = self._rows_to_draw(values)
        axes.plot(self._broken(rows, self.at(rows)), self._broken(rows, values[rows] / scale), **style)

    def band(self, axes: Axes, low: NDArray[Any], high: NDArray[Any], **style: Any) -> None:
        rows = np.union1d(self._rows_to_draw(low), self._rows_to_draw(high))
        time, low, high = (self._broken(rows, each) for each in (self.at(rows), low[rows], high[rows]))
        axes.fill_between(time, low, high, **style)

    def _broken(self, rows: NDArray[np.intp], values: NDArray[Any]) -> NDArray[np.float64]:
        return np.insert(values, np.searchsorted(rows, self._gaps), np.nan)

    def _rows_to_draw(self, values: NDArray[Any]) -> NDArray[np.intp]:
        """The rows that have a value; of a long log, just each bucket's extremes, which look the same."""
        rows: NDArray[np.intp] = self.rows.start + np.flatnonzero(np.isfinite(values[self.rows]))
        size = len(rows) // self._buckets
        if size < 4:
            return rows
        whole = len(rows) - len(rows) % size
        buckets, starts = values[rows[:whole]].reshape(-1, size), np.arange(0, whole, size)
        extremes = np.r_[0, starts + buckets.argmin(axis=1), starts + buckets.argmax(axis=1)]
        return np.union1d(rows[extremes], rows[whole - 1 :])
