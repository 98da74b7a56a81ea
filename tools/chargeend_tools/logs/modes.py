"""Telling when a charger was connected, for logs that do not say."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

SUSTAINED_S = 60  # longer than a spell of regenerative braking
LULL_S = 300  # a charge outlasts a pause this long, unless the battery is put to work in it
LOAD_C = 0.02  # a discharge above this C-rate is work; below it, noise or the charger's own draw


def find_charging(
    dt_ms: NDArray[np.int64], current_ma: NDArray[np.float64], gaps: NDArray[np.intp], config: dict[str, Any]
) -> NDArray[np.bool_]:
    """Which rows belong to a charge: from the first row of a sustained inflow to the end of its taper."""
    capacity_mah = config["capacity_mah"]
    clock_s = np.cumsum(dt_ms) / 1000
    inflow = np.flatnonzero(current_ma > min(config["tail_ma"] / 10, capacity_mah / 1000))
    charging = np.zeros(len(dt_ms), bool)
    if not len(inflow):
        return charging

    interruptions = current_ma < -LOAD_C * capacity_mah
    interruptions[gaps] = True
    interrupted = np.diff(np.cumsum(interruptions)[inflow]) > 0
    paused_s = clock_s[inflow[1:] - 1] - clock_s[inflow[:-1]]
    breaks = np.flatnonzero(interrupted | (paused_s > LULL_S))
    firsts, lasts = inflow[np.r_[0, breaks + 1]], inflow[np.r_[breaks, -1]]

    strong = current_ma > min(config["tail_ma"] / 2, capacity_mah / 200)
    strong_s = np.cumsum(dt_ms * strong) / 1000
    sustained = strong_s[lasts] - strong_s[firsts] >= SUSTAINED_S
    for first, last in zip(firsts[sustained], lasts[sustained], strict=True):
        charging[first + np.argmax(strong[first : last + 1]) : last + 1] = True
    return charging
