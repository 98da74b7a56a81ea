"""The simulators against bus traffic worked out from the datasheets, with no driver involved."""

import pytest

from frontends.rig import Rig, near, same
from sending import under_micropython


def analog(current):
    return Rig("analog", 1, current=current, taps=[{"address": 0x48, "input": 0}])


@pytest.mark.parametrize(("address", "write_crc", "read_crc"), [(0x08, "7A", "0D"), (0x18, "39", "A3")])
@under_micropython
def test_bq769x0_crc_covers_the_address(address, write_crc, read_crc):
    rig = Rig("bq769x0", 4, address=address)
    assert not rig.send("0B 19 00", address)
    same(rig.chip.registers[0x0B], 0)
    assert rig.send("0B 19 " + write_crc, address)
    rig.expect(0x0B, "19 " + read_crc, address)


@under_micropython
def test_bq769x0_gives_its_trim_cells_current_and_thermistor():
    rig = Rig("bq769x0", 4)
    rig.expect(0x50, "55 EE 1E 5A")
    rig.expect(0x59, "E3 E5")
    rig.pack.cells_mv[:2] = [2365, 3052]
    rig.pack.current_ma = -10_001
    rig.chip.registers[0x04:0x06] = b"\x18\x40"
    rig.bench.advance(2000)
    data = rig.i2c.readfrom_mem(0x08, 0x0C, 8)
    near(data[0] << 8 | data[2], 0x1800, 1)  # the pack's whole millivolts fall between counts
    near(data[4] << 8 | data[6], 0x1F10, 1)
    rig.expect(0x32, "FB AD 5F 9A")
    same(rig.chip.registers[0x2C], 0x10)
    near(rig.chip.registers[0x2D], 0xDF, 1)
    assert rig.chip.registers[0x00] & 0x80
    assert rig.send("00 80 2B")
    assert not rig.chip.registers[0x00] & 0x80


@under_micropython
def test_bq769x0_without_crc_stores_a_crc_byte_in_the_next_register():
    rig = Rig("bq769x0", 4, crc=False)
    rig.send("09 53 A1")
    rig.expect(0x09, "53 A1")


@under_micropython
def test_bq769x2_direct_commands():
    rig = Rig("bq769x2", 4)
    rig.pack.current_ma = -1234
    rig.bench.advance(250)
    rig.expect(0x14, "E4 9E 0C 24")
    rig.expect(0x3A, "2E 89 FB EF")
    rig.expect(0x70, "A6 39 0B 31")


@under_micropython
def test_bq769x2_is_busy_and_then_gives_its_device_number():
    rig = Rig("bq769x2", 4)
    assert rig.send("3E 01 8A 00 00")
    same(rig.i2c.readfrom_mem(0x08, 0x3E, 4)[0], 0xFF)
    rig.bench.advance(1)
    rig.expect(0x3E, "01 EF 00 00")
    rig.expect(0x61, "06 99")
    rig.expect(0x40, "95 41 76 45")
    rig.expect(0x60, "F3 37")


@under_micropython
def test_bq769x2_takes_a_new_unit_and_shows_an_overvoltage():
    rig = Rig("bq769x2", 4)
    for frame in ("3E 90 74 00 00", "3E 03 84 93 F0 06 12", "60 63 79 05 1B", "3E 92 7A 00 00"):
        assert rig.send(frame)
    rig.chip.crc = False
    rig.send("3E 22 00")
    rig.chip.crc = True
    rig.pack.current_ma, rig.pack.cells_mv[1] = 12_340, 4400
    rig.bench.advance(250)
    rig.expect(0x12, "04 4D 09 3F")
    rig.expect(0x03, "08 A0")
    rig.expect(0x7F, "04 19")
    rig.pack.current_ma = -12_340
    rig.bench.advance(250)
    rig.expect(0x3A, "2E 89 FB EF")


@under_micropython
def test_bq769x2_scales_its_current_by_cc_gain():
    rig = Rig("bq769x2", 4, current={"shunt_uohm": 500})
    for frame in (
        "3E 90 74 00 00",
        "3E A8 DC 91 FE F2 D0 41 C0 6F 0A 41 C0",
        "60 E3 F0 08 38",
        "3E 92 7A 00 00",
    ):
        assert rig.send(frame)
    rig.pack.current_ma = -1234
    rig.bench.advance(250)
    rig.expect(0x3A, "2E 89 FB EF")


@under_micropython
def test_bq769x2_drops_a_setting_with_a_wrong_checksum():
    rig = Rig("bq769x2", 4, crc=False)
    for frame in ("3E 90 00", "3E 03 93 06", "60 64 05", "3E 92 00", "3E 03 93"):
        rig.send(frame)
    rig.bench.advance(1)
    rig.expect(0x40, "05")
    rig.expect(0x61, "24")


@under_micropython
def test_ina226():
    rig = analog({"sensor": "ina226", "shunt_uohm": 2000})
    rig.expect(0xFE, "54 49", 0x40)
    rig.expect(0xFF, "22 60", 0x40)
    rig.pack.current_ma = -10_000
    rig.send("00 47 27", 0x40)  # 140.8 ms
    rig.bench.advance(140)
    rig.expect(0x06, "00 00", 0x40)
    rig.bench.advance(1)
    rig.expect(0x06, "00 08", 0x40)
    rig.expect(0x06, "00 00", 0x40)
    rig.expect(0x01, "E0 C0", 0x40)


@under_micropython
def test_ina228():
    rig = analog({"sensor": "ina228", "shunt_uohm": 500})
    rig.expect(0x3E, "54 49", 0x40)
    rig.expect(0x3F, "22 81", 0x40)
    rig.pack.current_ma = -20_000
    rig.send("01 FB 6B", 0x40)  # 202.0 ms
    rig.bench.advance(201)
    rig.expect(0x04, "00 00 00", 0x40)
    rig.bench.advance(1)
    rig.expect(0x04, "F8 30 00", 0x40)


@under_micropython
def test_ads1115():
    rig = analog({"sensor": "ina226", "shunt_uohm": 2000})
    rig.expect(0x01, "85 83", 0x48)
    rig.send("01 C3 83", 0x48)
    rig.bench.advance(7)
    rig.expect(0x01, "43 83", 0x48)
    rig.expect(0x00, "00 00", 0x48)
    rig.bench.advance(1)
    rig.expect(0x01, "C3 83", 0x48)
    rig.expect(0x00, "67 20", 0x48)
    rig.pack.cells_mv[0] = 4200
    rig.send("01 C3 83", 0x48)
    rig.bench.advance(8)
    rig.expect(0x00, "7F FF", 0x48)
    rig.i2c.chips[0x48].inputs = {0: lambda: 0, 1: lambda: 10_000}
    rig.send("01 8B E3", 0x48)
    rig.bench.advance(2)
    rig.expect(0x00, "FB 00", 0x48)


@under_micropython
def test_a_pico_pin_widens_twelve_bits_to_sixteen():
    rig = Rig("analog", 1, current={"sensor": "ina226", "shunt_uohm": 2000}, taps=[{"pin": 27}])
    for mv, reading in ((0, 0), (825, 16388), (1650, 32776), (3300, 65535)):
        rig.pack.cells_mv[0] = mv
        same(rig.bench.adc(27).read_u16(), reading)
