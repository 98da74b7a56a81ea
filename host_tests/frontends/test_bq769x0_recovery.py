"""The ways back from a BQ769x0's XREADY, and from its trips."""

import pytest

from frontends.rig import Rig, fails, near, same
from sending import under_micropython

LIMITS = {
    "overvoltage_mv": 3650,
    "undervoltage_mv": 2800,
    "short_circuit_ma": 111_000,
    "discharge_ma": 72_000,
}
CLOSING = dict(LIMITS, close_fets=True)
XREADY, SHORT_CIRCUIT = 0x20, 0x02


def running(protection):
    rig = Rig("bq769x0", 4, protection=protection)
    rig.pack.current_ma = 2000
    rig.start(4)
    return rig


@pytest.mark.parametrize(("protection", "fets"), [(CLOSING, 3), (LIMITS, 0)])
@under_micropython
def test_one_xready_costs_a_few_seconds_of_cells_and_no_current(protection, fets):
    rig = running(protection)
    rig.chip.trip(XREADY)
    rig.pack.cells_mv[:] = [3400] * 4
    seen = []
    for _ in range(70):
        near(rig.period(100).current_ma, 2000, 9)
        seen.append((rig.sample.v_max_mv, rig.front_end.fets))
    same(set(seen[:29]), {(None, 0)})
    same({mv for mv, _ in seen}, {None, 3400})  # never what its registers held from before
    same((seen[-1], rig.faults()), ((3400, fets), []))


@under_micropython
def test_an_xready_that_keeps_coming_back_never_closes_a_fet():
    rig = running(CLOSING)
    rig.chip.is_broken = True
    for _ in range(300):
        rig.period(100)
        same((rig.sample.v_max_mv, rig.chip.registers[0x05] & 3), (None, 0))


@under_micropython
def test_clearing_xready_leaves_a_trip_beside_it():
    rig = running(CLOSING)
    rig.chip.trip(XREADY | SHORT_CIRCUIT)
    rig.run(10)
    same((rig.faults(), rig.front_end.fets), (["short_circuit"], 0))


@pytest.mark.parametrize(
    ("tripping_mv", "near_mv", "advice", "fets"),
    [(3700, 3620, "discharge it to 3601 mV", 2), (2700, 2830, "charge it to 2852 mV", 1)],
)
@under_micropython
def test_a_trip_on_a_cell_is_cleared_only_once_the_cell_is_well_back(tripping_mv, near_mv, advice, fets):
    rig = running(CLOSING)
    fails(rig.front_end.clear_trips, "no trip to clear", ValueError)
    for rig.pack.cells_mv[1] in (tripping_mv, near_mv):
        rig.run(3)
        fails(rig.front_end.clear_trips, advice, ValueError)
    rig.pack.cells_mv[1] = 0
    rig.run()
    fails(rig.front_end.clear_trips, "cannot be read", ValueError)
    rig.pack.cells_mv[1] = 3300
    rig.run()
    same(rig.front_end.fets, fets)
    assert "the FETs close" in rig.front_end.clear_trips()
    rig.run(2)
    same((rig.faults(), rig.front_end.fets), ([], 3))


@under_micropython
def test_a_trip_on_the_current_is_cleared_only_once_the_load_is_off():
    rig = running(CLOSING)
    rig.pack.current_ma = -150_000
    rig.run()
    fails(rig.front_end.clear_trips, "still connected", ValueError)
    rig.run()
    same((rig.faults(), rig.front_end.fets), (["short_circuit"], 1))  # it can still be charged
    rig.pack.current_ma = 0
    rig.front_end.clear_trips()
    rig.run(2)
    same((rig.faults(), rig.front_end.fets), ([], 3))


@under_micropython
def test_without_close_fets_clearing_closes_none():
    rig = running(LIMITS)
    rig.chip.trip(SHORT_CIRCUIT)
    assert "no FET is closed" in rig.front_end.clear_trips()
    rig.run(3)
    same((rig.faults(), rig.front_end.fets), ([], 0))


@under_micropython
def test_where_nothing_can_be_cleared_the_reason_is_given():
    rig = running(CLOSING)
    rig.i2c.unplugged = True
    fails(rig.front_end.clear_trips, "does not answer", ValueError)
    fails(Rig("bq769x0", 4).front_end.clear_trips, "not answering", ValueError)
    fails(Rig("bq769x2", 4).front_end.clear_trips, "by its own rules", ValueError)
