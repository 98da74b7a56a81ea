"""An extended Kalman filter to compare with: an OCV curve, a resistor and one RC branch, all fixed."""

from bisect import bisect
from typing import Any, NamedTuple

import numpy as np

from chargeend_tools.calibration.charges import held
from chargeend_tools.evaluation.rules import Floats, Task

INSTANT_SHARE, RC_S = 0.6, 120  # of the overpotential; the rest follows with this time constant

# Variances of the SOC, in points squared: at the start, after a reset, per point counted and per hour.
START_VARIANCE, RESET_VARIANCE, COUNT_VARIANCE, HOURLY_VARIANCE = 25, 900, 0.04, 0.5

# The model is off by this much and half of its overpotential.
# That error lasts, so ten minutes count as one reading.
MODEL_ERROR_MV, DROP_ERROR, ERROR_LASTS_S = 20, 0.5, 600


class Model(NamedTuple):
    soc_pct: list[int]
    rest_mv: list[int]
    drop_mv_at_1c: int


_SOC_PCT = [0, 5, *range(10, 101, 10)]
TEXTBOOK = {
    "nmc": Model(_SOC_PCT, [3000, 3300, 3430, 3530, 3610, 3670, 3750, 3840, 3930, 4020, 4080, 4190], 150),
    "lfp": Model(_SOC_PCT, [2600, 3080, 3200, 3240, 3275, 3290, 3295, 3300, 3325, 3333, 3338, 3450], 120),
}


def kalman(task: Task) -> Floats:
    model, log = _model(task.config), task.log
    slopes_mv = (np.diff(model.rest_mv) / np.maximum(1, np.diff(model.soc_pct))).tolist()
    dt_s, steps_pct, rate_c = log.dt_ms / 1000, task.counted_pct, task.rate_c
    lagged_c = _lagged(rate_c, dt_s)
    drop_mv = model.drop_mv_at_1c * (INSTANT_SHARE * rate_c + (1 - INSTANT_SHARE) * lagged_c)
    error_mv = MODEL_ERROR_MV + DROP_ERROR * model.drop_mv_at_1c * np.maximum(abs(rate_c), abs(lagged_c))
    drifts = COUNT_VARIANCE * abs(steps_pct) + HOURLY_VARIANCE * dt_s / 3600
    drifts[[*task.resets, *log.gaps]] = RESET_VARIANCE
    columns = (steps_pct, drifts, held(log.v_max_mv) - drop_mv, error_mv**2 * ERROR_LASTS_S / dt_s.clip(1))

    soc_pct, variance, shown_pct = task.start_pct, float(START_VARIANCE), []
    for step_pct, drift, unloaded_mv, noise in zip(*(column.tolist() for column in columns), strict=True):
        soc_pct, variance = min(100, max(0, soc_pct + step_pct)), variance + drift
        if unloaded_mv == unloaded_mv:  # NaN until the first voltage
            piece = min(max(0, bisect(model.soc_pct, soc_pct) - 1), len(slopes_mv) - 1)
            slope_mv = slopes_mv[piece]
            residual_mv = unloaded_mv - model.rest_mv[piece] - slope_mv * (soc_pct - model.soc_pct[piece])
            variance = 1 / (1 / variance + slope_mv**2 / noise)
            soc_pct = min(100, max(0, soc_pct + variance * slope_mv * residual_mv / noise))
        shown_pct.append(soc_pct)
    return np.array(shown_pct, float)


def _model(config: dict[str, Any]) -> Model:
    """A chemistry with no textbook model here has the OCV curve and the resistance of its preset."""
    own = Model(config["ocv_pct"], config["ocv_mv"], config["drop_mv_at_1c"])
    return TEXTBOOK.get(config["chemistry"], own)


def _lagged(rate_c: Floats, dt_s: Floats) -> Floats:
    lagged_c = [0.0]
    for now_c, share in zip(rate_c.tolist(), (dt_s / (dt_s + RC_S)).tolist(), strict=True):
        lagged_c.append(lagged_c[-1] + share * (now_c - lagged_c[-1]))
    return np.array(lagged_c[1:])
