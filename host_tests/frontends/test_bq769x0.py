import pytest

from frontends.rig import Rig, fails, from_hex, near, same
from sending import under_micropython

LIMITS = {
    "overvoltage_mv": 3650,
    "undervoltage_mv": 2800,
    "short_circuit_ma": 111_000,
    "short_circuit_delay_us": 100,
    "discharge_ma": 72_000,
    "discharge_delay_ms": 320,
    "undervoltage_delay_ms": 4000,
    "overvoltage_delay_ms": 2000,
}
CLOSING = dict(LIMITS, close_fets=True)


def poke(rig, register, text):
    data = from_hex(text)
    rig.chip.registers[register : register + len(data)] = data


@pytest.mark.parametrize("crc", [True, False])
@under_micropython
def test_raw_registers_become_the_datasheets_values(crc):
    rig = Rig("bq769x0", 4, crc)
    rig.start()
    poke(rig, 0x0C, "D8 00 1F 10")  # the top two bits are not the reading's
    poke(rig, 0x2C, "10 DF")
    poke(rig, 0x32, "FB 5F")
    poke(rig, 0x00, "80")
    rig.front_end.poll(1)
    rig.read()
    same(rig.front_end.cells_mv[:2], [2365, 3052])
    same(rig.sample.t_min_dc, 250)
    near(rig.sample.current_ma, -10_001, 1)


@under_micropython
def test_the_factory_trim_is_applied_with_its_sign():
    rig = Rig("bq769x0", 3)
    poke(rig, 0x50, "FF F6")
    poke(rig, 0x59, "FF")
    rig.start()
    poke(rig, 0x0C, "20 00")
    rig.read()
    same(rig.front_end.cells_mv[0], 3234)  # 8192 counts of 396 µV, less 10 mV


@under_micropython
def test_each_pack_size_is_read_from_the_inputs_that_the_datasheet_wires():
    for chip, inputs in (
        ("bq76920", [1, 2, 5]),
        ("bq76920", [1, 2, 3, 5]),
        ("bq76920", [1, 2, 3, 4, 5]),
        ("bq76930", [1, 2, 5, 6, 7, 10]),
        ("bq76930", [1, 2, 3, 5, 6, 7, 10]),
        ("bq76930", [1, 2, 3, 5, 6, 7, 8, 10]),
        ("bq76930", [1, 2, 3, 4, 5, 6, 7, 8, 10]),
        ("bq76930", list(range(1, 11))),
        ("bq76940", [1, 2, 5, 6, 7, 10, 11, 12, 15]),
        ("bq76940", [1, 2, 3, 5, 6, 7, 10, 11, 12, 15]),
        ("bq76940", [1, 2, 3, 5, 6, 7, 8, 10, 11, 12, 15]),
        ("bq76940", [1, 2, 3, 5, 6, 7, 8, 10, 11, 12, 13, 15]),
        ("bq76940", [1, 2, 3, 4, 5, 6, 7, 8, 10, 11, 12, 13, 15]),
        ("bq76940", [n for n in range(1, 16) if n != 14]),
        ("bq76940", list(range(1, 16))),
    ):
        rig = Rig("bq769x0", len(inputs), chip=chip)
        near(rig.start().v_min_mv, 3300, 1)
        for n in range(1, 16):
            poke(rig, 0x0C + 2 * (n - 1), (8000 + 50 * n).to_bytes(2, "big").hex())
        rig.read()
        same(rig.front_end.cells_mv, [3070 + 19 * n for n in inputs])


@under_micropython
def test_no_window_is_lost_or_read_twice_when_the_chip_is_fast_and_the_loop_uneven():
    rig = Rig("bq769x0", 4)
    rig.chip.window.restart(241)
    rig.start(0)
    seen = []
    rig.front_end.meter.add = seen.append
    for step in range(600):
        ms = 100 + step * 37 % 140
        rig.pack.current_ma += 100
        rig.bench.advance(ms)
        rig.front_end.poll(ms)
    same(len(seen), sum(100 + step * 37 % 140 for step in range(600)) // 241)
    same(seen, sorted(set(seen)))


@under_micropython
def test_the_dies_temperature_is_not_taken_for_the_thermistors():
    rig = Rig("bq769x0", 4)
    poke(rig, 0x04, "10")
    rig.bench.advance(2000)
    rig.start(0)
    same({rig.period(100).t_min_dc for _ in range(30)}, {None, 250})
    same(rig.faults(), [])


@under_micropython
def test_three_thermistors_give_the_coldest_and_the_warmest():
    rig = Rig("bq769x0", 15, thermistors=3)
    rig.pack.temperatures_dc[:] = [100, -150, 450]
    rig.start()
    same(rig.readings()[3:], [-150, 450])


@under_micropython
def test_the_boot_pin_wakes_a_chip_and_leaves_a_running_one_alone():
    rig = Rig("bq769x0", 4, boot_pin=17)
    same(rig.i2c.scan(), [])
    same(rig.start().t_min_dc, 250)
    rig.bench.drive_pin = lambda pin, level: same(pin, "not driven")
    rig.reboot()
    rig.start()


@under_micropython
def test_with_no_protection_section_no_limit_and_no_fet_is_touched():
    rig = Rig("bq769x0", 4)
    poke(rig, 0x05, "02 8B 5A 50 53 C8")
    rig.start()
    same(bytes(rig.chip.registers[0x05:0x0B]), from_hex("42 8B 5A 50 53 C8"))
    same(rig.front_end.fets, 2)


@under_micropython
def test_attaching_to_a_running_chip_changes_nothing():
    rig = Rig("bq769x0", 4, protection=CLOSING)
    rig.start()
    rig.reboot()
    writes = rig.record_writes()
    rig.start(1)
    same(set(writes), {"0B 19 7A", "00 80 2B"})
    same(rig.front_end.fets, 3)


@under_micropython
def test_limits_become_the_datasheets_registers_and_close_no_fet_unasked():
    rig = Rig("bq769x0", 4, protection=LIMITS)
    rig.start(5)
    same(bytes(rig.chip.registers[0x05:0x0B]), from_hex("40 8B 5A 50 53 C8"))


@under_micropython
def test_limits_round_to_the_safe_side_in_the_finer_range():
    limits = {
        "overvoltage_mv": 3649,
        "undervoltage_mv": 2803,
        "short_circuit_ma": 66_000,
        "discharge_ma": 13_900,
    }
    rig = Rig("bq769x0", 4, protection=limits)
    rig.start()
    same(bytes(rig.chip.registers[0x06:0x0B]), from_hex("03 01 00 52 C9"))


@under_micropython
def test_a_limit_beyond_this_chips_trim_is_refused_and_not_wrapped():
    rig = Rig("bq769x0", 4, protection={"overvoltage_mv": 4600})
    poke(rig, 0x50, "00 00")
    poke(rig, 0x59, "00")
    fails(rig.start, "overvoltage_mv to 2993..4482")
    same(rig.chip.registers[0x09], 0xAC)


@under_micropython
def test_a_trip_outlasts_its_cause_and_a_restart_of_the_board():
    rig = Rig("bq769x0", 4, protection=CLOSING)
    rig.start(4)
    same(rig.front_end.fets, 3)
    rig.pack.cells_mv[1] = 3700
    rig.run(3)
    rig.pack.cells_mv[1] = 3300
    rig.reboot()
    rig.start(10)
    same((rig.faults(), rig.front_end.fets), (["overvoltage"], 2))


@under_micropython
def test_fets_wait_for_a_low_cell_that_has_not_tripped_yet():
    rig = Rig("bq769x0", 4, protection=dict(CLOSING, undervoltage_delay_ms=16_000))
    rig.pack.cells_mv[0] = 2700
    rig.start(5)
    same((rig.faults(), rig.front_end.fets), ([], 0))


@under_micropython
def test_a_trip_just_before_the_write_that_closes_the_fets_stands():
    rig = Rig("bq769x0", 4, crc=False, protection=CLOSING)
    write = rig.chip.write

    def trip_first(data):
        if bytes(data) == b"\x05\x43":
            rig.chip.trip(0x02)
        return write(data)

    rig.chip.write = trip_first
    rig.start(5)
    same((rig.faults(), rig.chip.registers[0x05]), (["short_circuit"], 0x41))


@under_micropython
def test_each_status_bit_is_reported_by_name_and_all_but_xready_stay_latched():
    names = "discharge_overcurrent short_circuit overvoltage undervoltage external_alert chip_fault"
    for bit, name in enumerate(names.split()):
        rig = Rig("bq769x0", 4)
        rig.chip.trip(1 << bit)
        rig.start(2)
        same(rig.faults(), [name])
        same(rig.sample.v_max_mv is None, name == "chip_fault")
        rig.run(10)
        same(rig.faults(), [] if name == "chip_fault" else [name])
