"""On a 32-bit build with the heap locked, where any object, or any value past 31 bits, is an error."""

import json
import shutil
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from chargeend.frontends.meter import CurrentMeter
from chargeend.frontends.scale import Scale
from chargeend_tools.wiring import default_front_end
from harness import ROOT, run_32_bit

LOCKED = """
import json, micropython
from frontends.rig import Rig

def locked(cells, settings, current_ma):
    rig = Rig(cells=cells, **settings)
    rig.pack.set(0, 3400, 3300, 200, 300)
    rig.start(4)
    micropython.heap_lock()
    rig.pack.set(-current_ma, 2000, 1800, -350, -300)
    rig.run(3)
    lowest_ma = rig.period(120_000).current_ma
    rig.pack.set(current_ma, 4600, 4500, 900, 1000)
    rig.run(3)
    highest_ma, highest_mv = rig.sample.current_ma, rig.sample.v_max_mv
    rig.pack.open_thermistor = 0
    rig.pack.current_ma = 2 * current_ma
    rig.run(3)
    micropython.heap_unlock()
    print(json.dumps([lowest_ma, highest_ma, highest_mv, rig.faults()]))
"""

LOCKED_WITHOUT_TAPS = """
import json, micropython
from frontends.rig import Rig

def locked(driver, cells, settings, current_ma):
    rig = Rig(driver, cells, **settings)
    rig.start(10)
    seen = [0] * 4
    micropython.heap_lock()
    rig.pack.set(-current_ma, 2000, 2000, -350, -300)
    rig.run(3)
    seen[0] = rig.period(10_000 if rig.bms else 120_000).current_ma
    if rig.bms:
        rig.bms.torn_replies = rig.bms.garbled_replies = 1
        rig.run(5)
        rig.bms.echoes = rig.bms.asleep = True
        rig.run(10)
        rig.bms.asleep, rig.bms.silent = False, True
        seen[1] = rig.run(10).current_ma or 0
        rig.bms.silent = False
    rig.pack.set(current_ma, 4200, 4200, 900, 1000)
    rig.run(15)
    seen[2], seen[3] = rig.sample.current_ma, rig.sample.v_max_mv
    micropython.heap_unlock()
    print(json.dumps(seen))
"""


def run_locked(code, cases, tmp_path):
    """What each case printed."""
    simulators = tmp_path / "chargeend_tools"
    shutil.copytree(ROOT / "tools/chargeend_tools/on_micropython/chips", simulators / "on_micropython/chips")
    code += "".join(f"locked(*{case!r})\n" for case in cases)
    return map(json.loads, run_32_bit(code, simulators, ROOT / "host_tests" / "frontends").splitlines())


def test_one_chip_and_a_bms_allocate_nothing_at_the_ends_of_their_ranges_or_in_trouble(tmp_path):
    cases = [
        ("ina219", 6, {"current": {"shunt_uohm": 150, "invert": True}}, 2_000_000),
        ("ina226", 8, {"current": {"shunt_uohm": 25}}, 2_000_000),
        ("ina228", 20, {"current": {"shunt_uohm": 80}}, 2_000_000),
        ("jk", 32, {}, 327_000),
        ("jbd", 32, {}, 2_000_000),
        ("daly", 32, {}, 2_000_000),
    ]
    for (*_, current_ma), seen in zip(cases, run_locked(LOCKED_WITHOUT_TAPS, cases, tmp_path), strict=True):
        assert seen == pytest.approx([-current_ma, 0, current_ma, 4200], rel=0.001)


def test_polls_and_reads_allocate_nothing_at_the_ends_of_every_range(tmp_path):
    shunt = {"shunt_uohm": 25}
    analog = default_front_end("analog", "pico", 16, 2_000_000)
    hall = {"sensor": "adc", "pin": 27, "zero_mv": 1650, "uv_per_a": 750}
    cases = [
        (15, {"driver": "bq769x0", "current": shunt, "thermistors": 3}, 2_000_000),
        (3, {"driver": "bq769x0", "current": {"shunt_uohm": 1_000_000}, "crc": False}, 190),
        (16, {"driver": "bq769x2", "current": shunt, "thermistors": 3}, 2_000_000),
        (3, {"driver": "bq769x2", "current": {"shunt_uohm": 1000}, "crc": False}, 190_000),
        (16, analog, 2_000_000),
        (16, {**analog, "current": {"sensor": "ina228", "shunt_uohm": 80}}, 2_000_000),
        (16, {**analog, "current": hall}, 2_000_000),
        (16, {**analog, "current": {**hall, "uv_per_a": 600}, "board": "esp32"}, 2_000_000),
    ]
    for (_, _, current_ma), seen in zip(cases, run_locked(LOCKED, cases, tmp_path), strict=True):
        lowest_ma, highest_ma, highest_mv, faults = seen
        assert abs(lowest_ma + current_ma) <= current_ma / 1000 >= abs(highest_ma - current_ma)
        assert abs(highest_mv - 4600) <= 3 and "thermistor" in faults


@given(st.integers(-(2**24), 2**24), st.integers(1, 10**15), st.integers(1, 10**15))
def test_a_scale_is_right_to_eight_ppm_and_a_sixteenth_of_a_count(value, numerator, denominator):
    factor = Fraction(numerator, denominator)
    assert (
        abs(Scale(numerator, denominator).of(value) - value * factor)
        <= (abs(value) * 8e-6 + 1 / 16) * factor + 0.5
    )


@given(st.lists(st.integers(-(2**19), 2**19), min_size=1, max_size=50))
def test_the_meter_gives_the_mean_of_its_readings(readings):
    meter = CurrentMeter({})
    meter.set_range(5, 16, 2**19)
    for counts in readings:
        meter.add(counts)
    assert abs(meter.end_period(0) - Fraction(5 * sum(readings), 16 * len(readings))) < 1.1
