"""What the interface promises, asked of each chip and each current sensor."""

import pytest

from frontends.rig import Rig, fails, near, same
from sending import under_micropython

TAPS = [{"address": 0x48, "input": n, "top_ohm": 47_000, "bottom_ohm": 10_000} for n in range(4)]
SENSORS = {
    "ina226": {"sensor": "ina226", "shunt_uohm": 1000},
    "ina228": {"sensor": "ina228", "shunt_uohm": 1000},
    "hall": {"sensor": "adc", "pin": 27, "zero_mv": 1650, "uv_per_a": 25_000},
}
STEP_MA = {
    "bq769x0": 8.44,
    "bq769x2": 10,
    "ina226": 2.5,
    "ina228": 1,
    "hall": 33,
    "one ina219": 10,
    "one ina226": 2.5,
}
ALL = tuple(sorted(STEP_MA))
WITH_TAPS = tuple(kind for kind in ALL if not kind.startswith("one"))
ON_I2C = tuple(kind for kind in ALL if kind != "hall")


def make(kind, crc=True, **current):
    if kind in SENSORS:
        rig = Rig("analog", 4, current=dict(SENSORS[kind], **current), taps=TAPS, thermistors=[{"pin": 26}])
    else:
        rig = Rig(kind.split()[-1], 4, crc, current=dict(current, shunt_uohm=1000))
    rig.pack.set(current_ma=5000, v_max_mv=3950, v_min_mv=3800, t_min_dc=183, t_max_dc=183)
    return rig


def check_readings(rig, kind):
    expected = (5000, 3875, 3875) if kind.startswith("one") else (5000, 3950, 3800, 183, 183)
    for found, true, within in zip(rig.readings(), expected, (STEP_MA[kind], 1, 1, 1, 1)):  # noqa: B905
        near(found, true, within)
    same(rig.faults(), [])


@pytest.mark.parametrize(
    ("kind", "crc"), [*((kind, True) for kind in WITH_TAPS), ("bq769x0", False), ("bq769x2", False)]
)
@under_micropython
def test_a_sample_holds_the_packs_state(kind, crc):
    rig = make(kind, crc)
    rig.start()
    check_readings(rig, kind)
    for cell in range(4):
        near(rig.front_end.cells_mv[cell], 3800 + 50 * cell, 1)
    same(rig.front_end.bus_errors, 0)


@pytest.mark.parametrize("kind", ALL)
@under_micropython
def test_a_pulsed_load_is_counted_in_full(kind):
    """40 A for 70 ms in every 310, which no reading of one instant a period would get right."""
    rig = make(kind)
    rig.pack.current_ma = 0
    rig.start()
    counted = true = unpolled_ms = 0
    for ms in range(1, 62_001):
        rig.pack.current_ma = -40_000 if ms % 310 < 70 and ms < 60_000 else 0
        true += rig.pack.current_ma
        rig.bench.advance(1)
        unpolled_ms += 1
        if unpolled_ms == rig.front_end.poll_ms:
            rig.front_end.poll(unpolled_ms)
            unpolled_ms = 0
        if ms % 1000 == 0:
            counted += 1000 * rig.read().current_ma
    near(counted / true, 1, 0.015)


@pytest.mark.parametrize("kind", ALL)
@under_micropython
def test_periods_from_a_tenth_of_a_second_to_ten_minutes_all_have_a_current(kind):
    rig = make(kind)
    rig.pack.current_ma = -60_000
    rig.start()
    for ms in [100] * 10 + [600_000]:
        near(rig.period(ms).current_ma, -60_000, STEP_MA[kind])


@pytest.mark.parametrize("kind", ALL)
@under_micropython
def test_gain_offset_and_sign_calibrate_the_current(kind):
    rig = make(kind, gain_ppm=1_020_000, offset_ma=-300, invert=True)
    near(rig.start().current_ma, 4800, STEP_MA[kind])


@pytest.mark.parametrize("kind", ALL)
@under_micropython
def test_zeroing_takes_off_an_offset_but_not_a_load(kind):
    rig = make(kind)
    fails(rig.front_end.zero_current, "not answering", ValueError)
    rig.pack.current_ma = 30_000
    rig.start()
    fails(rig.front_end.zero_current, "stop the current", ValueError)
    rig.pack.current_ma = -290
    rig.run(2)
    zero_ua = rig.front_end.zero_current()
    near(zero_ua, -290_000, 1000 * STEP_MA[kind])
    same(sum(rig.run().current_ma for _ in range(40)), 0)
    rig.reboot()
    rig.front_end.zero_ua = zero_ua
    rig.pack.current_ma = 710
    near(rig.start().current_ma, 1000, STEP_MA[kind])


@under_micropython
def test_hardware_may_be_any_object_with_what_the_driver_uses():
    rig = make("one ina226")
    rig.bench.hardware = lambda: type("Wiring", (), {"i2c": rig.i2c})()
    rig.reboot()
    near(rig.start().current_ma, 5000, 1)


@under_micropython
def test_a_current_under_one_milliampere_is_carried_from_period_to_period():
    rig = make("ina228")
    rig.pack.current_ma = 0
    rig.start()
    rig.front_end.zero_ua = -250
    same(sum(rig.run().current_ma for _ in range(40)), 10)


@pytest.mark.parametrize("kind", ALL)
@under_micropython
def test_a_current_past_the_sensors_range_is_flagged(kind):
    rig = make(kind)
    rig.pack.current_ma = 400_000
    assert 60_000 < rig.start().current_ma < 400_000
    same(rig.faults(), ["current_clipped"])
    rig.pack.current_ma = 5000
    rig.run(3)
    check_readings(rig, kind)


@pytest.mark.parametrize("kind", ALL)
@under_micropython
def test_a_failed_transfer_is_retried_and_counted(kind):
    rig = make(kind)
    rig.start()
    rig.i2c.failed_transfers = 2
    rig.run()
    check_readings(rig, kind)
    same(rig.front_end.bus_errors, 2)


@pytest.mark.parametrize("kind", ["bq769x0", "bq769x2"])
@under_micropython
def test_a_bad_crc_is_retried_and_never_believed(kind):
    rig = make(kind)
    rig.start()
    rig.i2c.garbled_reads = 2
    rig.run()
    check_readings(rig, kind)
    same(rig.front_end.bus_errors, 2)
    rig.i2c.garbled_reads = 1000
    fails(rig.read, "garbles")
    same(rig.readings(), [None] * 5)
    fails(rig.front_end.start, "no steady answer")


@pytest.mark.parametrize("kind", ALL)
@under_micropython
def test_an_unplugged_chip_leaves_nothing_stale_and_comes_back(kind):
    rig = make(kind)
    rig.pack.current_ma = -7000
    rig.start()
    rig.i2c.unplugged = True
    fails(rig.run, "does not answer; check its supply")
    fails(rig.read, "not started")
    same(rig.readings() + rig.front_end.cells_mv, [None] * 9)
    fails(rig.front_end.start, "does not answer")
    rig.pack.current_ma = 5000
    rig.bench.advance(2000)
    rig.i2c.unplugged = False
    rig.start(1)
    check_readings(rig, kind)


@pytest.mark.parametrize("kind", ON_I2C)
@under_micropython
def test_a_chip_that_resets_is_noticed_before_it_gives_a_wrong_current(kind):
    rig = make(kind)
    rig.start()
    rig.bench.reset_chips()
    fails(rig.run, "has restarted")
    near(rig.start(1).current_ma, 5000, STEP_MA[kind])
    rig.run(2)
    check_readings(rig, kind)


@pytest.mark.parametrize("kind", ["bq769x0", "ina226", "ina228", "one ina219"])
@under_micropython
def test_a_sensor_that_stops_converting_gives_no_stale_current(kind):
    rig = make(kind)
    rig.start()
    rig.i2c.chips[0x08 if kind == "bq769x0" else 0x40].advance = lambda ms: None
    fails(rig.run, "stopped converting")
    same(rig.readings(), [None] * 5)


@pytest.mark.parametrize("kind", WITH_TAPS)
@under_micropython
def test_an_open_thermistor_costs_only_the_temperatures(kind):
    rig = make(kind)
    rig.start()
    rig.pack.open_thermistor = 0
    rig.run(3)
    same(rig.readings()[3:], [None, None])
    assert None not in rig.readings()[:3]
    same(rig.faults(), ["thermistor"])
    rig.pack.open_thermistor = None
    rig.run(3)
    check_readings(rig, kind)


@pytest.mark.parametrize("kind", ["bq769x0", "bq769x2", "ina226"])
@under_micropython
def test_one_lost_cell_voids_both_voltages(kind):
    rig = make(kind)
    rig.pack.cells_mv[2] = 0
    rig.start()
    same(rig.readings()[1:3], [None, None])
    same([mv is None for mv in rig.front_end.cells_mv], [False, False, True, False])
    same(rig.faults(), ["cell_input"])
