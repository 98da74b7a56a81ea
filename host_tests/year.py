"""A simulated year in the life of an NMC pack. Run this file to print the figures."""

import random

import numpy as np

from driving import shown
from packs import pack_n

DAYS = 365
RESET = "gauge = Gauge(config, state=gauge.state()); gauge.interrupt()"


def year(seed):
    """Daily cycles of which one in five ends full and one in twenty runs nearly empty; 20 % fade; a sensor
    with 1 % gain error and a 3 mA offset; and a reset about weekly, which loses the last minutes."""
    choose = random.Random(seed)
    pack = pack_n(soc=60, dt_s=120, gain=1.01, offset_ma=3, noise_mv=1, noise_ma=3)
    for day in range(DAYS):
        pack.health, pack.milliohms = 1 - 0.2 * day / DAYS, 40 + 20 * day / DAYS
        low = choose.uniform(3, 8) if choose.random() < 0.05 else choose.uniform(25, 55)
        pack.discharge(choose.uniform(400, 1200), to_soc=low).run(choose.uniform(1, 4) * 3600)
        pack.charge(1500, to_soc=200 if choose.random() < 0.2 else choose.uniform(70, 90))
        pack.run((day + 1) * 86400 - len(pack.rows) * pack.dt_s)
    resets = set(choose.sample(range(len(pack.rows)), 50))
    rows = []
    for index, row in enumerate(pack.rows):
        rows += [row._replace(current_ma=None), RESET] if index in resets else [row]
    return pack, rows


def worst_errors(seed):
    """The largest error after the first month, in points, for each way to set the gauge up."""
    pack, rows = year(seed)
    setups = {
        "plain counter": {"method": "counter"},
        "four keys": {},
        "four keys and the cell's OCV curve": {
            "ocv_mv": list(pack.ocv.values()),
            "ocv_pct": list(pack.ocv),
            "ocv_tolerance_mv": 10,
        },
    }
    month = 31 * 720
    return {
        name: float(np.abs(shown(pack.config | keys, rows, soc=60) - pack.truth)[month:].max())
        for name, keys in setups.items()
    }


if __name__ == "__main__":
    for seed in range(3):
        print(f"seed {seed}:", ", ".join(f"{name} {error:.1f}" for name, error in worst_errors(seed).items()))
