"""A simulated year in the life of an NMC pack. Run with -rP to see the figures."""

import random

import numpy as np
import pytest

from chargeend_tools.scenario import Reset
from driving import shown
from packs import pack_n

DAYS = 365
STEP_S, NIGHT_STEP_S = 120, 1200


def year(seed):
    """Daily cycles of which one in five ends full and one in twenty runs nearly empty; 20 % fade; a sensor
    with 1 % gain error and a 3 mA offset; and a reset about weekly, which loses the last sample's current."""
    choose = random.Random(seed)
    pack = pack_n(soc=60, dt_s=STEP_S, gain=1.01, offset_ma=3, noise_mv=1, noise_ma=3)
    for day in range(DAYS):
        pack.health, pack.milliohms = 1 - 0.2 * day / DAYS, 40 + 20 * day / DAYS
        low, morning = choose.uniform(3, 8) if choose.random() < 0.05 else choose.uniform(25, 55), pack.now
        pack.discharge(choose.uniform(400, 1200), to_soc=low).run(choose.uniform(1, 4) * 3600)
        pack.charge(1500, to_soc=200 if choose.random() < 0.2 else choose.uniform(70, 90)).run(600)
        night_s, pack.dt_s = 86400 - (pack.now - morning) * STEP_S, NIGHT_STEP_S
        pack.run(night_s).dt_s = STEP_S
    resets = set(choose.sample(range(len(pack.rows)), 50))
    rows = []
    for index, row in enumerate(pack.rows):
        rows += [row._replace(current_ma=None), Reset()] if index in resets else [row]
    return pack, rows


@pytest.mark.long
def test_after_the_first_month_the_soc_stays_within_4_points():
    pack, rows = year(0)
    dt_s = np.array([row.dt_ms / 1000 for row in pack.rows])
    later = np.cumsum(dt_s) > 31 * 86400
    error = np.abs(shown(pack.config, rows, soc=60) - pack.truth)[later]
    mean = np.average(error, weights=dt_s[later])
    print(f"largest error {error.max():.1f} points, mean {mean:.1f}")
    assert error.max() < 4 and mean < 1
