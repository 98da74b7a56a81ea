"""Seeded configs and samples from all over the gauge's stated ranges, sensible or not."""

import math
import random

from chargeend import AC, DC, IDLE
from packs import Pack, Row

CELLS = {
    "nmc": (4200, {0: 3000, 10: 3450, 50: 3750, 100: 4195}),
    "lfp": (3600, {0: 2600, 10: 3200, 95: 3350, 100: 3595}),
    "lto": (2700, {0: 1800, 10: 2120, 80: 2430, 100: 2695}),
    "lead_acid": (2400, {0: 1900, 80: 2090, 100: 2380}),
}


def spread(choose, low, high):
    """Even on a log scale, with each end one time in five."""
    return choose.choice([low, high, *[round(math.exp(choose.uniform(math.log(low), math.log(high))))] * 3])


def wild_config(seed, method):
    choose = random.Random(seed)
    chemistry, capacity_mah = list(CELLS)[seed % 4], spread(choose, 50, 2_000_000)
    config = {"chemistry": chemistry, "capacity_mah": capacity_mah, "full_mv": CELLS[chemistry][0]}
    config |= {"tail_ma": max(1, capacity_mah // spread(choose, 5, 100)), "method": method}
    if seed % 3 == 0:
        terms = {"linear_uv_per_c": [choose.choice([-50000, 50000])] * 2, "square_uv_per_c2": [5000] * 3}
        config |= {
            "gamma_pct": spread(choose, 100, 1000),
            "steering_pct": spread(choose, 100, 2000),
            "max_correction_pct_per_min": spread(choose, 1, 60),
            "drop_mv_at_1c": spread(choose, 1, 5000),
            "charge_efficiency_pct": spread(choose, 50, 100),
            "taper_s": sorted(spread(choose, 10, 36000) for _ in range(2)),
            "dc": {"alpha_pct": [[0, 100], [1000, 0]], "threshold_map": terms},
        }
    return config


def cycles(seed, config):
    """Three whole cycles with rests, so that all of the learning runs."""
    choose, capacity_mah = random.Random(seed), config["capacity_mah"]
    milliohms = 150_000 / capacity_mah
    pack = Pack(config, CELLS[config["chemistry"]][1], milliohms, health=choose.uniform(0.7, 1.1))
    pack.offset_ma = capacity_mah * choose.uniform(-0.002, 0.002)
    for mode in (AC, DC, AC):
        pack.dt_s = 120
        pack.discharge(capacity_mah / 2, to_soc=choose.uniform(2, 30)).run(14 * 3600)
        pack.dt_s = 20
        pack.charge(capacity_mah * choose.uniform(0.4, 1), mode=mode).run(300)
    return pack.rows


def nonsense(seed, config, count=1500):
    """Stretches of samples that no pack would give, with missing and impossible readings among them."""
    choose, rows = random.Random(seed), []
    most_ma, full_mv = min(10 * config["capacity_mah"], 2_000_000), config["full_mv"]
    while len(rows) < count:
        voltage_mv = choose.choice(
            [full_mv, full_mv - 16, full_mv + 699, choose.randint(full_mv // 4, full_mv)]
        )
        row = Row(
            choose.choice([0, 100, 1000, spread(choose, 100, 600_000), spread(choose, 1, 2**30 - 1)]),
            choose.choice([IDLE, AC, DC]),
            choose.choice([-1, 1, 1, 0]) * spread(choose, 1, most_ma),
            voltage_mv,
            voltage_mv - choose.choice([0, 20, 900]),
            *sorted(choose.choice([-399, 1000, choose.randint(-399, 1000)]) for _ in range(2)),
        )
        if choose.random() < 0.2:
            row = row._replace(**{choose.choice(Row._fields[2:]): choose.choice([None, 0, -400, 2**30 - 1])})
        rows += [row] * choose.choice([1, 3, 30, 300 if row.dt_ms <= 100 else 10])
    return rows
