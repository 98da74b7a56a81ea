"""Cutting and joining logs, with each row keeping the time that it took."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.logs.log import Log

_COLUMNS = ("dt_ms", "mode", "current_ma", "v_max_mv", "v_min_mv", "t_min_dc", "t_max_dc")


def picked(log: Log, rows: NDArray[np.intp]) -> Log:
    """These rows, in this order, as if each had followed the one before."""
    return Log(log.name, np.cumsum(_steps_s(log)[rows]), *(getattr(log, name)[rows] for name in _COLUMNS))


def joined(logs: Sequence[Log]) -> Log:
    columns: list[Any] = [np.concatenate([getattr(log, name) for log in logs]) for name in _COLUMNS]
    return Log(logs[0].name, np.cumsum(np.concatenate([_steps_s(log) for log in logs])), *columns)


def _steps_s(log: Log) -> NDArray[np.float64]:
    """Unlike dt_ms these include gaps, which so stay gaps."""
    return np.diff(log.time_s, prepend=log.time_s[0] - log.dt_ms[0] / 1000)
