from frontends.rig import ENTER_CONFIG_UPDATE, Rig, fails, same
from sending import under_micropython

CLOSING = {
    "overvoltage_mv": 3650,
    "undervoltage_mv": 2600,
    "discharge_ma": 100_000,
    "short_circuit_ma": 200_000,
    "close_fets": True,
}


@under_micropython
def test_limits_become_the_manuals_settings():
    limits = {
        "overvoltage_mv": 4250,  # 84 steps of 50.6
        "overvoltage_delay_ms": 1000,  # (301 + 2) of 3.3
        "undervoltage_mv": 2800,  # 55.3 steps, so 56
        "charge_ma": 21_000,
        "discharge_ma": 60_000,
        "discharge_delay_ms": 100,
        "short_circuit_ma": 149_000,
        "short_circuit_delay_us": 60,
        "charge_max_dc": 459,
        "discharge_min_dc": -205,
    }
    rig = Rig("bq769x2", 4, protection=limits)
    rig.start()
    for address, text in (
        (0x9261, "BC 12"),
        (0x9275, "38"),
        (0x9278, "54 2D 01"),
        (0x9280, "0A 04 1E 1C"),
        (0x9286, "06 05"),
        (0x929A, "2D 02 28"),
        (0x92A9, "EC 00 F1"),
    ):
        same(rig.memory(address, len(text.split())), text)
    same((rig.faults(), rig.front_end.fets), ([], 0))


@under_micropython
def test_a_restart_of_the_board_neither_reconfigures_the_chip_nor_toggles_its_fets_off():
    rig = Rig("bq769x2", 4, protection=CLOSING)
    rig.start()
    rig.reboot()
    writes = rig.record_writes()
    rig.start(0)
    same({rig.run() and rig.front_end.fets for _ in range(3)}, {3})
    assert ENTER_CONFIG_UPDATE not in writes


@under_micropython
def test_new_limits_wait_until_a_trip_has_ended():
    rig = Rig("bq769x2", 4, protection=CLOSING)
    rig.start()
    rig.pack.cells_mv[3] = 3700
    rig.run()
    rig.reboot(protection=dict(CLOSING, overvoltage_mv=4250))
    rig.start()
    same((rig.faults(), rig.front_end.fets, rig.memory(0x9278)), (["overvoltage", "limits_pending"], 2, "48"))
    rig.pack.cells_mv[3] = 3400
    rig.run(3)
    same((rig.faults(), rig.front_end.fets, rig.memory(0x9278)), ([], 3, "54"))


@under_micropython
def test_fets_are_not_closed_on_a_fault():
    rig = Rig("bq769x2", 4, protection=CLOSING)
    rig.pack.cells_mv[0] = 2400
    rig.start()
    same((rig.faults(), rig.front_end.fets), (["undervoltage"], 0))


@under_micropython
def test_a_start_cut_short_at_any_write_is_finished_by_the_next():
    whole = Rig("bq769x2", 4, protection=CLOSING)
    writes = whole.record_writes()
    whole.start(0)
    for cut in range(len(writes)):
        rig = Rig("bq769x2", 4, protection=CLOSING)
        unplug_after(rig, cut)
        fails(rig.start, "does not answer")
        rig.i2c.unplugged = False
        rig.reboot()
        rig.start(2)
        same((rig.chip.memory, rig.front_end.fets), (whole.chip.memory, 3))


def unplug_after(rig, writes):
    seen, recording = rig.record_writes(), rig.i2c.writeto

    def writeto(address, data):
        if len(seen) == writes:
            rig.i2c.unplugged = True
        return recording(address, data)

    rig.i2c.writeto = writeto
