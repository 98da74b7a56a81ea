"""Showing a gauge some earlier charges, so that what it learns from them can be scored."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from chargeend import IDLE
from chargeend_tools.calibration.charges import Charge, held
from chargeend_tools.engine import Job, Resumed, run_gauge
from chargeend_tools.evaluation.splice import joined
from chargeend_tools.logs.log import Log

DEEP_PCT = 70  # a charge that starts higher shows too little to learn from
REST_ROWS, REST_ROW_MS = 60, 10_000  # ten minutes off the charger,
RELAXED_MV = 30  # with the voltage this much lower


def deep(charges: Sequence[Charge]) -> list[Charge]:
    return [charge for charge in charges if charge.truth_pct[0] < DEEP_PCT]


def learn_from(config: dict[str, Any], histories: Sequence[Sequence[Charge]]) -> list[bytes | None]:
    """The state of a new gauge after each history. They are of one length; each starts at the true SOC."""
    states: list[bytes | None] = [None] * len(histories)
    for charges in zip(*histories, strict=True):
        jobs = [
            Resumed(Job(config, with_rest(charge.log), round(100 * max(0, charge.truth_pct[0]))), state)
            for charge, state in zip(charges, states, strict=True)
        ]
        states = [run.state for run in run_gauge(jobs)]
    return states


def with_rest(log: Log) -> Log:
    """A charge, and the rest after it in which a gauge finds that it is over."""
    rest_mv = held(log.v_max_mv)[-1] - RELAXED_MV
    readings = (0.0, rest_mv, rest_mv, log.t_min_dc[-1], log.t_max_dc[-1])
    current, v_max, v_min, t_min, t_max = (np.full(REST_ROWS, reading) for reading in readings)
    dt_ms, idle = np.full(REST_ROWS, REST_ROW_MS), np.full(REST_ROWS, IDLE, np.int8)
    rest = Log(log.name, np.cumsum(dt_ms) / 1000, dt_ms, idle, current, v_max, v_min, t_min, t_max)
    return joined([log, rest])
