"""The pack's history. Expected values are worked out here, in exact arithmetic."""

import json
import math
import struct
from types import SimpleNamespace

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from chargeend import AC, Gauge, Sample, make_config
from chargeend.board.history import History
from harness import run_32_bit


def config(capacity_mah=5000):
    return make_config({"chemistry": "nmc", "cells": 4, "capacity_mah": capacity_mah})


def feed(history, current_ma=0, seconds=1, cell_mv=3700, **gauge):
    sample = Sample()
    sample.dt_ms, sample.current_ma = round(seconds * 1000), current_ma
    sample.v_min_mv = sample.v_max_mv = cell_mv
    shown = {"soc": 5000, "full": False, "capacity_mah": 5000, "offset_ma": 0} | gauge
    history.update(sample, cell_mv and 4 * cell_mv, SimpleNamespace(**shown))


def totals(history):
    """µAh in, µWh in, µAh out, µWh out."""
    flows = history.charged, history.discharged
    return [total.kilo * 10**9 + total.micro for flow in flows for total in (flow.charge, flow.energy)]


def discharge_and_fill(history, soc):
    feed(history, (soc - 10000) * 5, 360, soc=soc)  # of 5 Ah
    feed(history, soc=10000, full=True)


@settings(max_examples=40, deadline=None)
@given(st.lists(st.tuples(st.integers(-2_000_000, 2_000_000), st.integers(0, 30_000)), max_size=30))
def test_the_totals_are_exact_and_never_fall(steps):
    history = History(config(2_000_000))
    for current_ma, dt_ms in steps:
        before = totals(history)
        feed(history, current_ma, dt_ms / 1000)
        assert all(now >= then for now, then in zip(totals(history), before, strict=True))
    uah_in, uah_out = (sum(max(way * ma, 0) * ms for ma, ms in steps) // 3600 for way in (1, -1))
    assert totals(history) == [uah_in, uah_in * 14_800 // 1000, uah_out, uah_out * 14_800 // 1000]


def test_one_milliamp_counts_at_five_readings_a_second():
    history = History(config(50))
    for _ in range(1800):
        feed(history, -1, 0.2)
    assert totals(history) == [0, 0, 100, 1480]


def test_a_learned_offset_does_not_creep_into_the_totals():
    history = History(config())
    feed(history, 12, 3600, offset_ma=12)
    assert totals(history) == [0, 0, 0, 0]


def test_missing_and_impossible_readings_leave_no_mark():
    history = History(config())
    feed(history, None, cell_mv=None)
    assert history.to_bytes() == History(config()).to_bytes()
    feed(history, cell_mv=3700)
    feed(history, 1_001_000, cell_mv=5400)
    feed(history, -1_001_000, cell_mv=600)
    assert totals(history) == [0, 0, 0, 0] and history.lowest_mv == history.highest_mv == 14_800


def test_energy_goes_on_at_the_last_voltage_while_a_tap_is_lost():
    history = History(config())
    feed(history, cell_mv=4000)
    feed(history, -1000, 3600, cell_mv=None)
    assert totals(history)[3] == 16_000_000


def test_part_cycles_add_up_and_a_larger_label_takes_none_back():
    history = History(config())
    for _ in range(11):
        feed(history, -1250, 3600)
        feed(history, 1250, 3600)
    assert history.cycles == 2
    history = History(config(), history.to_bytes())
    feed(history, -1250, 3600)
    assert history.cycles == 3
    history = History(config(50_000), history.to_bytes())
    feed(history, -1250, 3600)
    assert history.cycles == 3


def test_depths_are_kept_for_each_discharge_but_not_for_a_top_up():
    history = History(config())
    for soc in (6000, 2000, 9950, 7000):
        discharge_and_fill(history, soc)
    feed(history, -5000, 360, soc=9000)
    feed(history, 2500, 360, soc=9500)
    assert (history.deepest_mah, history.latest_mah, history.fulls) == (4000, 500, 3)
    assert history.mean_mah == (2000 + 4000 + 1500) // 3


def test_a_starting_guess_is_no_discharge():
    history = History(config(280_000))
    feed(history, -6000, 360, soc=2780, capacity_mah=280_000)
    assert history.deepest_mah == 600


def test_a_count_that_drifts_between_fulls_is_no_deeper_than_the_soc():
    history = History(config())
    feed(history, -50_000, 3600, soc=4000)
    assert history.deepest_mah == 3000


def test_the_mean_depth_does_not_drift_over_many_discharges_and_resets():
    history = History(config())
    for soc in (6000, 5960) * 100:
        history = History(config(), history.to_bytes())
        discharge_and_fill(history, soc)
    assert history.mean_mah == 2010


def test_hovering_at_empty_is_one_empty_even_across_a_reset():
    history = History(config())
    for soc in (5000, 0, 200, 0):
        feed(history, soc=soc)
    history = History(config(), history.to_bytes())
    feed(history, soc=0)
    assert history.empties == 1
    for soc in (3000, 0):
        feed(history, soc=soc)
    assert history.empties == 2


def test_the_time_since_full_starts_when_the_pack_stops_being_full():
    history = History(config())
    feed(history, seconds=60, soc=10000)
    assert history.since_full_s == -1
    feed(history, seconds=60, soc=10000, full=True)
    assert history.since_full_s == 0
    for _ in range(25):
        feed(history, seconds=0.2)
    assert history.since_full_s == 5


def test_the_saved_format_is_the_documented_one_and_may_grow():
    saved = struct.pack("<19i", *range(1, 20))
    history = History(config(), saved + b"later")
    assert totals(history) == [1_000_000_002, 3_000_000_004, 5_000_000_006, 7_000_000_008]
    names = "cycles deepest_mah latest_mah mean_mah fulls empties lowest_mv highest_mv since_full_s"
    assert [getattr(history, name) for name in names.split()] == list(range(9, 18))
    assert history.to_bytes() == saved + struct.pack("<5i", 3, 4, 7, 8, 11)  # the meters, and the depth
    longer = struct.pack("<24i", *range(1, 25))
    assert History(config(), longer + b"later").to_bytes() == longer
    with pytest.raises(ValueError, match="cut short"):
        History(config(), saved[:-1])


LOCKED = """
import micropython, struct
from chargeend import Sample, make_config
from chargeend.board.history import History

class Shown:
    soc, full, capacity_mah, offset_ma = 0, False, 6_000_000, 0

aged = struct.pack("<19i", *[100_000_000, 999_999_999] * 4, *[50_000] * 8, 999_999_990, 1_999_999, 0)
history = History(make_config({"chemistry": "nmc", "cells": 16, "capacity_mah": 2_000_000}), aged)
sample, gauge = Sample(), Shown()
sample.v_min_mv = sample.v_max_mv = 4800
sample.dt_ms, gauge.soc, gauge.full = 36_000, 0, False
micropython.heap_lock()
for step in range(100):
    sample.current_ma = 2_000_000 if step % 2 else -2_000_000
    gauge.full = step > 90 and step % 2
    gauge.soc = 10000 if gauge.full else 0
    history.update(sample, 153_600, gauge)
micropython.heap_unlock()
print(list(struct.unpack_from("<19i", history.to_bytes())))
"""


def test_the_largest_pack_at_the_end_of_its_life_stays_within_31_bits_and_allocates_nothing():
    history = History(config(), struct.pack("<19i", *json.loads(run_32_bit(LOCKED))))
    aged = 100_000_000 * 10**9 + 999_999_999
    assert [total - aged for total in totals(history)] == [10**9, 153_600 * 10**6] * 2
    assert history.deepest_mah == 70_000  # 20 Ah a step, on top of 50


def test_a_simulated_charge_through_the_real_gauge_ends_one_discharge():
    pack = config()
    gauge, history, sample = Gauge(pack, soc=9000), History(pack), Sample()
    feed(history, -5000, 360, soc=9000)
    sample.dt_ms, sample.mode = 10_000, AC
    for step in range(400):  # a taper of 500 mAh at the set point, falling well under the tail
        sample.current_ma = round(1800 * math.exp(-step / 100))
        sample.v_max_mv = sample.v_min_mv = 4200
        gauge.step(sample)
        history.update(sample, 16_800, gauge)
    assert (history.fulls, history.latest_mah, history.since_full_s) == (1, 0, 0)
    assert history.mean_mah == pytest.approx(500, rel=0.05)
