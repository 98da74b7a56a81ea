import math

import pytest

from chargeend.frontends.ntc import Thermistor
from frontends.rig import Rig, fails, near, same
from sending import under_micropython

INA226 = {"sensor": "ina226", "shunt_uohm": 2000}
DIRECT = [{"address": 0x48, "input": 0}]
HALVED = {"top_ohm": 10_000, "bottom_ohm": 10_000}


@pytest.mark.parametrize(
    ("sensor", "shunt_uohm", "register", "raw", "current_ma"),
    [("ina226", 2000, 0x01, 0xE0C0, -10_000), ("ina228", 500, 0x04, 0xF83000, -20_000)],
)
@under_micropython
def test_a_raw_shunt_voltage_becomes_the_datasheets_current(sensor, shunt_uohm, register, raw, current_ma):
    rig = Rig("analog", 1, current={"sensor": sensor, "shunt_uohm": shunt_uohm, "address": 0x45}, taps=DIRECT)
    rig.start(0)
    rig.bench.advance(270)
    rig.i2c.chips[0x45].registers[register] = raw
    rig.front_end.poll(270)
    same(rig.read().current_ma, current_ma)


@pytest.mark.parametrize("sensor", ["ina226", "ina228"])
@under_micropython
def test_attaching_to_a_running_sensor_does_not_restart_its_conversion(sensor):
    rig = Rig("analog", 1, current={"sensor": sensor, "shunt_uohm": 2000}, taps=DIRECT)
    rig.start()
    rig.reboot()
    writes = rig.record_writes()
    rig.start(0)
    same(writes, [])


@under_micropython
def test_the_wrong_sensor_or_a_missing_converter_is_named_at_start():
    rig = Rig("analog", 1, current=INA226, taps=DIRECT)
    del rig.i2c.chips[0x48]
    fails(rig.start, "ADS1115 at 0x48 does not answer")
    rig.reboot(current=dict(INA226, sensor="ina228"))
    fails(rig.start, "INA228 at 0x40 is some other chip")


@pytest.mark.parametrize("range_mv", [6144, 4096, 2048, 1024, 512, 256])
@under_micropython
def test_each_range_of_the_ads1115(range_mv):
    tap = dict(DIRECT[0], range_mv=range_mv, top_ohm=190_000, bottom_ohm=10_000)
    near(Rig("analog", 1, current=INA226, taps=[tap]).start().v_max_mv, 3300, 2)


@under_micropython
def test_an_ads1115_that_resets_in_mid_conversion_is_asked_again():
    rig = Rig("analog", 1, current=INA226, taps=DIRECT)
    rig.start()
    resets = [rig.i2c.chips[0x48].reset]
    rig.front_end.hardware.sleep_ms = lambda ms: resets.pop()() if resets else rig.bench.advance(ms)
    same(rig.read().v_max_mv, 3300)
    rig.front_end.hardware.sleep_ms = lambda ms: None
    fails(rig.read, "does not finish a conversion")


@pytest.mark.parametrize("board", ["pico", "esp32"])
@under_micropython
def test_taps_on_the_boards_own_pins(board):
    taps = [dict(HALVED, pin=26), {"pin": 27, "top_ohm": 30_000, "bottom_ohm": 10_000}]
    rig = Rig("analog", 2, board=board, current=INA226, taps=taps)
    rig.pack.cells_mv[:] = [4100, 3900]
    rig.start()
    near(rig.sample.v_max_mv, 4100, 2)
    near(rig.sample.v_min_mv, 3900, 5)
    same(rig.readings()[3:] + rig.faults(), [None, None])


@pytest.mark.parametrize(
    ("tap", "board"), [({"pin": 26}, "pico"), ({"pin": 34}, "esp32"), (DIRECT[0], "pico")]
)
@under_micropython
def test_a_tap_past_its_inputs_range_is_no_reading_rather_than_a_low_one(tap, board):
    rig = Rig("analog", 1, board=board, current=INA226, taps=[tap])
    rig.pack.cells_mv[0] = 4200
    same((rig.start().v_max_mv, rig.faults()), (None, ["cell_input"]))


@under_micropython
def test_each_channel_has_its_own_gain_and_offset():
    taps = [
        dict(HALVED, address=0x48, input=0, gain_ppm=1_010_000),
        dict(HALVED, address=0x49, input=3, offset_mv=-20),
    ]
    probes = [{"pin": 26, "offset_dc": -15}, {"address": 0x49, "input": 0}]
    rig = Rig("analog", 2, current=INA226, taps=taps, thermistors=probes)
    rig.start()
    same(rig.front_end.cells_mv, [3333, 6580 - 3333])
    same(rig.front_end.temperatures_dc, [235, 250])


@under_micropython
def test_a_fitted_reference_sets_the_scale_of_a_pin():
    rig = Rig("analog", 1, current=INA226, taps=[dict(HALVED, pin=26)], reference_mv=3000)
    rig.bench.adc(26).read_u16 = lambda: 32768
    same(rig.start().v_max_mv, 3000)


@under_micropython
def test_the_103at_reads_true_in_the_cold_where_its_beta_formula_is_too_warm():
    thermistor = Thermistor()
    for celsius, reading in ((-30, 60132), (-20, 57108), (0, 47956), (25, 32768), (45, 21584), (80, 9369)):
        near(thermistor.temperature_dc(reading), 10 * celsius, 0)
    for colder_ohm, warmer_ohm, dc in ((111_300, 86_430, -275), (27_280, 22_050, 25), (3020, 2588, 625)):
        ohm = math.sqrt(colder_ohm * warmer_ohm)
        near(thermistor.temperature_dc(round(65536 * ohm / (ohm + 10_000))), dc, 2)
    same([thermistor.temperature_dc(reading) for reading in (0, 300, 65000, 65535)], [None] * 4)


@under_micropython
def test_another_thermistor_follows_its_beta_formula():
    thermistor = Thermistor(pullup_ohm=47_000, r25_ohm=100_000, beta_k=3950)
    for dc in range(-300, 1000, 7):
        ohm = 100_000 * math.exp(3950 / (dc / 10 + 273.15) - 3950 / 298.15)
        near(thermistor.temperature_dc(round(65536 * ohm / (ohm + 47_000))), dc, 2)
