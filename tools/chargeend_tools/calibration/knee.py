"""LFP's knee: the steep rise that ends its plateau, past which next to nothing more goes in."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.logs.log import Log

FASTEST_C = 0.5  # a faster charge reaches the knee with several points still to go
RISE_MV, RISE_OVER_PCT = 40, 5  # a cold cell's plateau lies as high as a warm one's knee, but stays flat


def past_knee(log: Log, added_pct: NDArray[np.float64], config: Mapping[str, Any]) -> NDArray[np.bool_]:
    """For each row of a charge, which had added `added_pct` by then."""
    read = ~np.isnan(log.v_max_mv + log.current_ma)
    if config["chemistry"] != "lfp" or not read.any():
        return np.zeros(len(log), bool)
    rate_c = log.current_ma / config["capacity_mah"]
    unloaded_mv = log.v_max_mv - rate_c * config["drop_mv_at_1c"]
    added_pct = np.maximum.accumulate(added_pct)
    earlier_mv = np.interp(added_pct - RISE_OVER_PCT, added_pct[read], unloaded_mv[read])
    lopsided = log.v_max_mv - log.v_min_mv > config["imbalance_mv"]  # one cell is full, not the pack
    high: NDArray[np.bool_] = unloaded_mv >= np.maximum(config["ocv_mv"][-1], earlier_mv + RISE_MV)
    high &= (rate_c > 0) & (rate_c <= FASTEST_C) & ~lopsided
    # A wild reading is followed by the plateau again; a real knee by little more charge.
    high &= added_pct > added_pct[-1] - RISE_OVER_PCT
    return high
