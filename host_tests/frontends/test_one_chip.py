"""An INA219, INA226 or INA228 as the whole front end."""

import pytest

from frontends.rig import Rig, fails, near, same
from sending import under_micropython

CHIPS = ("ina219", "ina226", "ina228")
BREAKOUT = {"shunt_uohm": 100_000}


@pytest.mark.parametrize(
    ("chip", "cells", "shunt_uohm", "registers", "current_ma", "pack_mv"),
    [  # the datasheets' scales
        ("ina219", 3, 100_000, {0x01: 0xF060, 0x02: 0x5D9A}, -400, 11_980),
        ("ina226", 4, 2000, {0x01: 0xE0C0, 0x02: 0x2940}, -10_000, 13_200),
        ("ina228", 16, 500, {0x04: 0xF83000, 0x05: 0x420000}, -20_000, 52_800),
    ],
)
@under_micropython
def test_raw_registers_become_the_datasheets_values(chip, cells, shunt_uohm, registers, current_ma, pack_mv):
    rig = Rig(chip, cells, address=0x45, current={"shunt_uohm": shunt_uohm})
    rig.start(0)
    rig.bench.advance(290)
    rig.chip.registers.update(registers)
    rig.front_end.poll(290)
    same((rig.read().current_ma, rig.front_end.pack_mv), (current_ma, pack_mv))


@pytest.mark.parametrize(("chip", "cells"), [("ina219", 1), ("ina219", 6), ("ina226", 8), ("ina228", 20)])
@under_micropython
def test_the_cells_are_taken_as_equal_and_there_is_no_temperature(chip, cells):
    rig = Rig(chip, cells)
    rig.pack.set(5000, 4200, 4100, 200, 200)
    rig.start()
    mean_mv = rig.sample.v_max_mv
    near(mean_mv, sum(rig.pack.cells_mv) / cells, 2)
    same(rig.readings(), [5000, mean_mv, mean_mv, None, None])
    same((rig.front_end.cells_mv, rig.faults()), ([mean_mv] * cells, []))
    near(rig.front_end.pack_mv, sum(rig.pack.cells_mv), 2)


@pytest.mark.parametrize("invert", [False, True])
@under_micropython
def test_an_ina219_gives_the_cells_own_side_of_the_shunt_either_way_round(invert):
    rig = Rig("ina219", 1, current=dict(BREAKOUT, invert=invert))
    rig.start(0)
    for current_ma in (1000, -3000):  # 100 and 300 mV on the shunt
        rig.pack.set(current_ma, 4000, 4000, 200, 200)
        rig.run(2)
        same(rig.readings()[:3], [current_ma, 4000, 4000])


@pytest.mark.parametrize("chip", CHIPS)
@under_micropython
def test_the_voltage_is_the_periods_mean_and_can_be_calibrated(chip):
    rig = Rig(chip, 2, voltage={"gain_ppm": 1_010_000, "offset_mv": -20})
    rig.start()
    near(rig.front_end.pack_mv, 6646, 1)
    for step in range(400):
        rig.pack.cells_mv[0] = 3300 if step < 200 else 3700
        rig.bench.advance(50)
        rig.front_end.poll(50)
    rig.read()
    near(rig.front_end.pack_mv, 6848, 8)


@pytest.mark.parametrize("chip", CHIPS)
@under_micropython
def test_the_range_that_a_driver_states_is_where_it_clips(chip):
    rig = Rig(chip, 1, current=BREAKOUT)
    rig.start(0)
    for share, faults in ((0.99, []), (1.01, ["current_clipped"]), (-1.01, ["current_clipped"])):
        rig.pack.current_ma = int(rig.front_end.RANGE_UV / 100 * share)
        rig.run(2)
        same(rig.faults(), faults)


@pytest.mark.parametrize("chip", CHIPS)
@under_micropython
def test_a_loose_voltage_wire_is_named_and_the_current_still_counted(chip):
    rig = Rig(chip, 4)
    rig.pack.current_ma, rig.chip.pack = -5000, None
    rig.start()
    same((rig.readings()[:3], rig.faults()), ([-5000, None, None], ["cell_input"]))
    assert "VBUS" in rig.front_end.trouble
    rig.chip.pack = rig.pack
    same((rig.run(2).v_max_mv, rig.front_end.trouble), (3300, None))


@under_micropython
def test_another_chip_of_the_family_is_named():
    for fitted in CHIPS:
        for configured in set(CHIPS) - {fitted}:
            rig = Rig(fitted, 1)
            rig.reboot(driver=configured)
            fails(rig.front_end.start, "is some other chip; check driver and address")


@pytest.mark.parametrize("chip", CHIPS)
@under_micropython
def test_attaching_to_a_running_chip_writes_nothing(chip):
    rig = Rig(chip, 1)
    rig.start()
    rig.reboot()
    writes = rig.record_writes()
    rig.start()
    same(writes, [])
