"""What holds for any config and any samples. The cases are seeded."""

import json
import random
import subprocess
import sys
from fractions import Fraction

import numpy as np
import pytest

from chargeend import IDLE, Gauge, Sample, make_config
from chargeend_tools.scenario import Ask
from driving import drive, shown
from gauge.wild import cycles, nonsense, spread, wild_config
from harness import run_32_bit
from packs import Row, pack_n

METHODS = ["corridor", "paper", "counter"]

LOCKED = """
import json, micropython
from chargeend import Corrector, Gauge, Sample, make_config

def run(settings, rows):
    config, s, total = make_config(settings), Sample(), 0
    gauge, corrector = Gauge(config), Corrector(config)
    micropython.heap_lock()
    for row in rows:
        s.dt_ms, s.mode, s.current_ma, s.v_max_mv, s.v_min_mv, s.t_min_dc, s.t_max_dc, times = row
        for _ in range(times):
            total = (total * 3 + gauge.step(s) + corrector.step(s, gauge.baseline)) % 1000003
            gauge.time_to_full_s()
    micropython.heap_unlock()
    print(total, gauge.charges_learned)
"""


def fill(sample, row):
    for name, value in row._asdict().items():
        setattr(sample, name, value)
    return sample


def packed(rows):
    """Each run of equal rows once, with its length: the 32-bit build has a small heap."""
    runs = []
    for row in rows:
        if runs and runs[-1][:7] == [*row]:
            runs[-1][7] += 1
        else:
            runs.append([*row, 1])
    return runs


@pytest.mark.parametrize("seed", [*range(8), 12, 13, 14])
@pytest.mark.long
def test_no_step_allocates_or_passes_31_bits_and_cpython_gives_the_same(seed):
    config = wild_config(seed, "paper" if seed >= 12 else "corridor")
    rows = packed(cycles(seed, config) + nonsense(seed, config, 3000))
    script = LOCKED + f"run({config}, json.loads('{json.dumps(rows)}'))"
    printed = run_32_bit(script)
    no_lock = "import sys, unittest.mock; sys.modules['micropython'] = unittest.mock.Mock()"
    assert printed == subprocess.check_output([sys.executable, "-"], input=no_lock + script, text=True)
    miscounts = "charge_efficiency_pct" in config
    assert seed >= 12 or miscounts or int(printed.split()[1]) >= 2, (
        "the cycles are there to exercise the learning"
    )


@pytest.mark.parametrize("method", METHODS)
def test_no_sum_passes_31_bits_in_a_long_run_at_a_high_current(method):
    config = {"chemistry": "nmc", "capacity_mah": 2_000_000, "method": method}
    rows = [[1, IDLE, -1_900_000, 3700, 3700, 250, 250, 2000]]
    assert run_32_bit(LOCKED + f"run({config}, {rows})").split()[1] == "0"


def test_the_locked_heap_does_catch_an_overflow():
    overflow = "import micropython\ndef f(a):\n micropython.heap_lock()\n try: a * a\n"
    overflow += " except MemoryError: micropython.heap_unlock(); print('caught')\nf(40000)"
    assert run_32_bit(overflow).strip() == "caught"


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(8))
def test_the_soc_stays_in_range_and_cpython_agrees_with_micropython(seed, method):
    config = wild_config(seed, method)
    rows = nonsense(seed, config) + cycles(seed, config)
    gauge, sample = Gauge(make_config(config)), Sample()
    here = [gauge.step(fill(sample, row)) for row in rows]
    there, (state,) = drive(config, [*rows, Ask("state")])
    assert min(here) >= 0 and max(here) <= 10000 and len(set(here)) > 50
    assert (np.array(here) / 100 == there).all() and gauge.state() == state


@pytest.mark.parametrize("seed", range(12))
def test_the_corridor_never_falls_while_charging(seed):
    config = wild_config(seed, "corridor") | {"learning": False}
    rows = nonsense(seed, config, 4000)
    soc = shown(config, rows, soc=50)
    charging = np.array([0 < (row.current_ma or 0) <= 2_000_000 for row in rows])
    assert np.diff(soc)[charging[1:]].min() >= 0


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("seed", range(5))
def test_no_charge_is_lost_to_rounding(seed, method):
    choose = random.Random(seed)
    capacity_mah = spread(choose, 50, 2_000_000)
    config = pack_n().config | {
        "capacity_mah": capacity_mah,
        "tail_ma": 1,
        "method": method,
        "learning": False,
    }
    rows, exact = [], [Fraction(50)]
    while len(rows) < 3000:
        size_ma = spread(choose, 1, min(10 * capacity_mah, 2_000_000))
        row = Row(spread(choose, 100, 600_000), IDLE, choose.choice([-1, 1]) * size_ma)
        if 0 < (soc := exact[-1] + Fraction(row.dt_ms * row.current_ma, 36_000 * capacity_mah)) < 100:
            rows.append(row)
            exact.append(soc)
    assert np.abs(shown(config, rows, soc=50) - np.array(exact[1:], float)).max() < 0.0053


@pytest.mark.parametrize("method", METHODS)
def test_missing_or_impossible_readings_never_move_the_soc_by_themselves(method):
    faults = [
        Row(1000, 1, None, None, None, None, None),
        Row(1000, 2, 10**9, 65535, 0, -400, 5000),
        Row(-5, 7),
    ]
    soc, (counted,) = drive(pack_n().config | {"method": method}, [*faults * 100, Ask("bad_readings")], 42)
    assert set(soc) == {42} and counted == 600
