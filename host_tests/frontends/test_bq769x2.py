import pytest

from frontends.rig import ENTER_CONFIG_UPDATE, Rig, fails, from_hex, near, same
from sending import under_micropython


def programmed(rig, otp):
    """As a pack maker left it: in charge of its FETs, and running."""
    rig.chip.otp = {address: from_hex(text) for address, text in otp.items()}
    rig.chip.otp[0x9343] = b"\x50"
    rig.chip.reset()
    rig.pack.current_ma = 1000
    rig.bench.advance(1000)
    return rig


@under_micropython
def test_a_blank_chip_is_set_up_with_the_manuals_frames_and_its_fets_stay_open():
    rig = Rig("bq769x2", 4)
    writes = rig.record_writes()
    rig.start()
    for frame in (
        "3E 01 8A 00 00",
        ENTER_CONFIG_UPDATE,
        "3E 03 84 93 F0 06 12",
        "60 63 79 05 1B",
        "3E 92 7A 00 00",
    ):
        assert frame in writes, frame
    same([rig.memory(0x9304, 2), rig.memory(0x9261, 3)], ["07 80", "88 00 00"])
    same(rig.front_end.fets, 0)


@pytest.mark.parametrize(("shunt_uohm", "current_ma"), [(1000, 190_000), (100, 1_900_000), (20_000, 9000)])
@under_micropython
def test_the_whole_range_of_the_shunt_is_measured(shunt_uohm, current_ma):
    rig = Rig("bq769x2", 16, current={"shunt_uohm": shunt_uohm})
    for signed_ma in (current_ma, -current_ma):
        rig.pack.current_ma = signed_ma
        near(rig.start().current_ma, signed_ma, 10_000 / shunt_uohm + current_ma / 100_000)


@under_micropython
def test_a_pack_makers_gain_unit_and_inputs_are_believed_and_kept():
    rig = programmed(Rig("bq769x2", 4, current={"shunt_uohm": 480}), {})
    rig.chip.inputs = [1, 2, 9, 16]
    programmed(rig, {0x91A8: "F2 41 6F 41", 0x9303: "06", 0x9304: "03 81"})  # made for 500 µΩ
    rig.pack.set(50_000, 3330, 3300, 250, 250)
    writes = rig.record_writes()
    near(rig.start().current_ma, 48_000, 10)
    same(rig.front_end.cells_mv, [3300, 3310, 3320, 3330])
    assert ENTER_CONFIG_UPDATE not in writes


@under_micropython
def test_a_chip_in_charge_of_its_fets_is_not_interrupted_even_for_a_wider_range():
    rig = programmed(Rig("bq769x2", 4, thermistors=2), {})
    writes = rig.record_writes()
    rig.pack.current_ma = 50_000
    same(rig.start().current_ma, 32_767)
    same((rig.faults(), rig.front_end.fets), (["thermistor", "current_clipped"], 3))
    assert ENTER_CONFIG_UPDATE not in writes
    rig.reboot(protection={})
    same(rig.start().current_ma, 50_000)
    same((rig.faults(), rig.front_end.fets), ([], 3))


@under_micropython
def test_a_sleeping_chip_is_woken_and_kept_awake():
    rig = programmed(Rig("bq769x2", 4), {})
    rig.pack.current_ma = 0
    rig.bench.advance(1000)
    assert rig.chip.registers[0x13] & 0x80
    rig.start(0)
    for mv in range(3400, 3410):
        rig.pack.cells_mv[0] = mv
        same(rig.run().v_max_mv, mv)


@under_micropython
def test_deepsleep_is_an_error_and_not_a_reading():
    rig = Rig("bq769x2", 4)
    rig.start()
    rig.chip.registers[0x00] = 0x04
    fails(rig.run, "DEEPSLEEP")


@under_micropython
def test_without_crc_the_checksum_catches_a_spoiled_current():
    rig = Rig("bq769x2", 4, crc=False)
    rig.pack.current_ma = 5000
    rig.start()
    read, spoil = rig.chip.read, [0x40]

    def spoiling(register, buffer):
        read(register, buffer)
        if register in spoil:
            buffer[23] ^= spoil.pop()

    rig.chip.read = spoiling
    same((rig.run().current_ma, rig.front_end.bus_errors), (5000, 1))


@under_micropython
def test_a_sealed_chip_is_read_once_its_unit_is_given():
    rig = Rig("bq769x2", 4, sealed_count_ua=10_000)
    rig.pack.current_ma = 90_000
    same(rig.start().current_ma, 90_000)
    rig.reboot(protection={})
    fails(rig.start, "remove the protection section")
    for key in ("protection", "sealed_count_ua"):
        del rig.config["board"]["front_end"][key]
    rig.reboot()
    fails(rig.start, "give it as sealed_count_ua")


@under_micropython
def test_the_device_number_decides_the_top_input():
    rig = Rig("bq769x2", 4)
    rig.chip.device_number, rig.chip.inputs = 0x7694, [1, 2, 3, 10]
    same(rig.start().v_min_mv, 3300)
    rig = Rig("bq769x2", 11)
    rig.chip.device_number = 0x7694
    fails(rig.start, "has 10 inputs only")
    rig.chip.device_number = 0x7602
    fails(rig.start, "device number 0x7602")


@under_micropython
def test_the_second_thermistor_is_on_ts3():
    rig = Rig("bq769x2", 4, thermistors=2)
    rig.pack.temperatures_dc[:] = [-50, 310, 900]
    rig.start()
    same((rig.readings()[3:], rig.memory(0x92FD, 3)), ([-50, 310], "07 00 07"))


@under_micropython
def test_safety_status_bits_are_reported_by_name():
    rig = Rig("bq769x2", 4)
    rig.start()
    for register, bits, name in (
        (0x03, (2,), "undervoltage"),
        (0x03, (3,), "overvoltage"),
        (0x03, (4,), "charge_overcurrent"),
        (0x03, (5, 6), "discharge_overcurrent"),
        (0x03, (7,), "short_circuit"),
        (0x05, (0, 1, 2), "too_cold"),
        (0x05, (4, 5, 6, 7), "too_hot"),
        (0x07, (1, 2), "chip_fault"),
        (0x07, (4,), "overvoltage"),
        (0x07, (5, 7), "discharge_overcurrent"),
        (0x07, (6,), "short_circuit"),
        (0x13, (4,), "chip_fault"),
    ):
        for bit in bits:
            rig.chip.registers[register] ^= 1 << bit
            rig.read()
            same(rig.faults(), [name])
            rig.chip.registers[register] ^= 1 << bit
