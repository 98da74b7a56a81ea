"""The drivers inside the real loop: a held bus, a save that holds the loop up, and a BMS in trouble."""

import pytest

from board.rig import Rig, pack_n
from chargeend import AC
from chargeend_tools.on_micropython.chips.jk import PASSWORD
from frontends.rig import BMSS, UART, near, same
from sending import under_micropython

SAVE_MS = 270  # the longest that was seen on an emulated Pico
SHUNT = {"shunt_uohm": 4000}
TAPS = [{"address": 0x48, "input": n, "top_ohm": 47_000, "bottom_ohm": 10_000} for n in range(4)]
SECTIONS = {name: {"driver": name, "current": SHUNT} for name in ("bq769x2", "ina219", "ina226", "ina228")}
SECTIONS = dict(
    SECTIONS,
    bq769x0={
        "driver": "bq769x0",
        "current": SHUNT,
        "protection": {
            "overvoltage_mv": 4250,
            "undervoltage_mv": 2800,
            "discharge_ma": 20_000,
            "short_circuit_ma": 40_000,
            "close_fets": True,
        },
    },
    analog={"driver": "analog", "current": dict(SHUNT, sensor="ina226"), "taps": TAPS},
    hall={
        "driver": "analog",
        "current": {"sensor": "adc", "pin": 27, "zero_mv": 1650, "uv_per_a": 100_000},
        "taps": TAPS,
    },
)


def firmware_with(kind, on_reading=None):
    section = {"driver": kind, "uart": UART} if kind in BMSS else SECTIONS[kind]
    return Rig(pack_n(front_end=section), on_reading=on_reading)


def save_slowly_and_often(rig):
    """After every step. As on a Pico, a UART gets nothing while the flash is written."""

    def save(*payload):
        rig.storage.saves += 1
        if rig.bench.bms:
            rig.bench.bms.silent = True
        rig.clock.sleep_ms(SAVE_MS)
        if rig.bench.bms:
            rig.bench.bms.silent = False

    rig.storage.save = save
    rig.firmware.persistence.is_due = lambda: True


@pytest.mark.parametrize(
    ("kind", "window_ms"),
    [("bq769x0", 241), ("bq769x2", 250), ("analog", 266), ("ina226", 275), ("ina228", 283)],
)
@under_micropython
def test_a_save_misses_none_of_a_chips_means_and_counts_none_twice(kind, window_ms):
    rig = firmware_with(kind)
    if kind == "bq769x0":
        rig.bench.i2c.chips[0x08].window.restart(window_ms)  # its clock may be 3.5 % fast

    def ramp(ms):
        rig.pack.current_ma += ms // 4
        rig.bench.advance(ms)

    rig.pack.current_ma, rig.advance = -15_000, ramp
    rig.run(3)
    save_slowly_and_often(rig)
    meter, seen, start_ms = rig.firmware.sensing.front_end.meter, [], rig.now_ms
    add = meter.add
    meter.add = lambda counts: (seen.append(counts), add(counts))
    rig.run(100)
    assert rig.storage.saves > 90
    near(len(seen), (rig.now_ms - start_ms) / window_ms, 2)
    assert seen == sorted(set(seen))


@pytest.mark.parametrize("kind", [*SECTIONS, *BMSS])
@under_micropython
@pytest.mark.long
def test_a_pulsed_load_is_counted_through_a_save_every_second(kind):
    counted, true = [0], [0]

    def count(gauge, sample):
        counted[0] += (sample.current_ma or 0) * sample.dt_ms

    def pulse(ms):
        """1.1 s in every 2.37."""
        now_ms = rig.now_ms - ms
        while ms:
            phase_ms = now_ms % 2370
            rig.pack.current_ma = -9000 if phase_ms < 1100 else -3000
            step_ms = min(ms, (1100 if phase_ms < 1100 else 2370) - phase_ms)
            rig.bench.advance(step_ms)
            true[0] += rig.pack.current_ma * step_ms
            now_ms, ms = now_ms + step_ms, ms - step_ms

    rig = firmware_with(kind, count)
    rig.advance = pulse
    rig.run(5)
    counted[0] = true[0] = 0
    save_slowly_and_often(rig)
    rig.run(150)
    assert rig.storage.saves > 100
    near(counted[0] / true[0], 1, 0.02)
    same(rig.last("bus_errors"), 0)


@pytest.mark.parametrize("kind", ["bq769x0", "ina219"])
@under_micropython
def test_a_chip_that_holds_sda_after_a_reset_or_in_mid_run_is_clocked_free(kind):
    rig = firmware_with(kind)
    for clocks in (1, 5, 9):
        rig.machine.i2c_wires.hold_sda(clocks)
        rig.reset()
        rig.run(3)
        assert rig.last("v_max_mv") and not rig.notes()
    rig.machine.i2c_wires.hold_sda()
    rig.run(4)
    assert rig.last("v_max_mv") and rig.last("outages") == 1


@under_micropython
def test_an_sda_that_no_clock_frees_is_named():
    rig = firmware_with("ina226")
    rig.machine.i2c_wires.hold_sda(10**6)
    rig.run(10)
    same(rig.notes(), ["front end: SDA stays low; check for a short, and that every chip has its supply"])


@under_micropython
def test_a_trip_is_cleared_by_a_command_once_its_cause_has_gone():
    rig = firmware_with("bq769x0")
    rig.run(4)
    rig.pack.cells_mv[0] = 4300
    rig.run(4)
    assert "still at 4300 mV" in rig.command(b"#clear")
    rig.pack.cells_mv[0] = 4100
    rig.run(10)
    assert not rig.allows_charge()
    assert "cleared" in rig.command(b"#clear")
    rig.run(8)
    assert rig.allows_charge() and rig.last("fets") == 3


@pytest.mark.parametrize("make", BMSS)
@under_micropython
def test_a_bms_in_trouble_holds_up_no_pass_moves_no_soc_and_is_reported_once(make):
    periods_ms = set()
    rig = firmware_with(make, lambda gauge, sample: periods_ms.add(sample.dt_ms))
    rig.run(15)
    soc, bms = rig.gauge.soc, rig.bench.bms
    assert 0 < soc < 10000 and rig.allows_charge() and not rig.notes()
    for outage, (field, value) in enumerate((("silent", True), ("torn_replies", 999), ("delay_ms", 45_000))):
        before = getattr(bms, field)
        setattr(bms, field, value)
        rig.run(40)
        assert not rig.allows_charge() and rig.last("current_ma") is None
        setattr(bms, field, before)
        rig.run(25)
        assert rig.allows_charge()
        same((rig.gauge.soc, rig.last("outages"), len(rig.notes())), (soc, outage + 1, 2 * outage + 2))
    same(periods_ms, {1000})
    same(bms.strange_requests, 0)


@under_micropython
def test_a_jks_password_never_leaves_the_board_or_reaches_its_flash():
    from binascii import hexlify

    rig = firmware_with("jk")
    rig.machine.mode, rig.pack.current_ma = AC, 5000
    for rig.bench.bms.garbled_replies in (0, 999):
        rig.run(15)
    rig.port.typed += b"#info\r#state\r"
    rig.run(3)
    rig.firmware.save()
    assert PASSWORD in bytes(rig.bench.bms.reply) and "make no sense" in rig.notes()[0]
    for shown in (rig.port.text(), bytes(rig.storage.records[0])):
        assert PASSWORD not in shown and hexlify(PASSWORD) not in shown
