"""What survives a reset, and how seldom it is written."""

import pytest

from board.rig import MemoryStorage, Rig, pack_n
from chargeend import AC, IDLE, Sample, make_config
from chargeend.board.persistence import Persistence
from sending import under_micropython


@under_micropython
def test_a_reset_loses_at_most_one_save_step():
    rig = Rig()
    rig.pack.current_ma = -10_000
    for seconds in (3, 30, 47, 35, 71):
        rig.run(seconds)
        soc = rig.gauge.soc
        rig.reset()
        assert abs(rig.gauge.soc - soc) < 200


@under_micropython
def test_a_record_that_the_gauge_cannot_read_gives_way_to_the_older_one_or_to_the_voltage():
    rig = Rig()
    rig.command(b"#soc 11")
    rig.storage.records.insert(0, b"\xff" * 40)
    rig.reset()
    assert rig.gauge.soc == 1100
    rig.storage.records, rig.storage.found_files = [b"?"], True
    rig.reset()
    rig.run(3)
    assert "cannot be read" in rig.notes()[0] and 4500 < rig.gauge.soc < 6500  # NMC at rest at 3.78 V


@under_micropython
def test_the_state_and_history_of_another_pack_are_dropped_with_a_message_that_a_late_host_also_gets():
    rig = Rig()
    rig.pack.current_ma = -5000
    rig.run(5)
    rig.command(b"#soc 11")
    meter_uwh = rig.history()["meter_out_uwh"]
    rig.config = make_config(
        {"chemistry": "lfp", "cells": 4, "capacity_mah": 60_000, "board": rig.config["board"]}
    )
    rig.pack.set(0, 3330, 3330, 250, 250)
    rig.reset()
    rig.run(3)
    rig.port.forget()
    rig.port.typed = b"#info\r"
    rig.run(2)
    assert rig.gauge.soc > 4000 and "another pack" in rig.notes()[0] and "history" in rig.notes()[1]
    history = rig.history()
    assert abs(history["highest_mv"] - 13_320) < 10 and history["discharged_uah"] < 2000
    assert history["meter_out_uwh"] > meter_uwh // 2 > 0


@under_micropython
def test_a_new_pack_starts_from_the_voltage_with_no_history_and_keeps_the_sensors_zero():
    rig = Rig()
    rig.pack.current_ma = -40
    rig.run(3)
    rig.command(b"#zero")
    rig.command(b"#soc 0")
    rig.pack.set(-40, 4150, 4150, 250, 250)
    assert rig.command(b"#new-pack").startswith("ok,new pack")
    for _ in range(2):
        assert rig.last("soc") > 9000 and rig.last("zero_ua") and not rig.last("warnings")
        assert rig.history()["lowest_mv"] > 16_500
        rig.reset()
        rig.run(14)


@under_micropython
def test_a_full_flash_is_reported_once_and_fails_a_command_while_the_gauge_goes_on():
    rig = Rig()
    rig.run(3)
    rig.storage.is_full = True
    rig.pack.current_ma = -5000
    soc = rig.gauge.soc
    rig.run(180)
    assert abs(soc - rig.last("soc") - 500) < 10
    assert len(rig.notes()) == 1 and "could not be saved" in rig.notes()[0]
    assert rig.command(b"#soc 50") == "failed,the SOC is set to 50.00 %, but it could not be saved"


@under_micropython
def test_a_failed_save_is_tried_again_though_nothing_more_changes():
    rig = Rig()
    rig.run(3)
    rig.storage.is_full = True
    rig.command(b"#soc %d" % (rig.gauge.soc // 100 + 1))  # too small a move to cause a save by itself
    soc = rig.gauge.soc
    rig.run(20)
    rig.storage.is_full = False
    rig.run(20)
    assert rig.notes()[-1] == "the state is saved again"
    rig.reset()
    assert rig.gauge.soc == soc


@under_micropython
def test_a_heap_with_no_room_for_the_state_is_reported_and_the_readings_go_on():
    rig = Rig()
    rig.run(3)
    rig.gauge.state = lambda: bytearray(10**8)
    assert rig.command(b"#soc 50").endswith("but it could not be saved") and "heap" in rig.notes()[0]
    assert (rig.last("soc"), rig.last("state")) == (5000, "")
    del rig.gauge.state
    rig.run(1.8)
    assert rig.readings()[-1]["state"] or rig.readings()[-2]["state"]


@under_micropython
@pytest.mark.long
def test_a_full_cycle_a_day_costs_under_40_000_writes_a_year_and_rest_or_jitter_none():
    def live(mode, current_ma):
        """Ten seconds of a cell whose rest voltage is linear in its charge, behind 30 mΩ."""
        nonlocal charge_mas
        charge_mas += current_ma * 10
        sample.mode, sample.current_ma = mode, current_ma
        sample.v_max_mv = sample.v_min_mv = rest_mv() + current_ma * 30 // 1000
        persistence.gauge.step(sample)
        if persistence.is_due():
            persistence.save()

    def rest_mv():
        return 3000 + charge_mas // 15_100

    def saves_while(*currents_ma):
        before = storage.saves
        for step in range(1000):
            live(IDLE, currents_ma[step % len(currents_ma)])
        return storage.saves - before

    config = make_config(dict(pack_n(), ocv_mv=[3000, 4192], ocv_pct=[0, 100]))
    storage, sample, charge_mas = MemoryStorage(), Sample(), 0
    persistence = Persistence(config, 2, Rig().firmware.sensing.front_end, storage)
    sample.dt_ms, sample.t_min_dc, sample.t_max_dc = 10_000, 250, 250
    for _ in range(10):
        while (current_ma := min(1000, (4200 - rest_mv()) * 1000 // 30)) >= 240:
            live(AC, current_ma)
        saves_while(0)
        assert persistence.gauge.soc == 10000
        assert saves_while(0) == saves_while(-2000, 2000) == 0
        while charge_mas > 0:
            live(IDLE, -1000)
        assert saves_while(0) <= 1
    print(storage.saves, "writes in 10 days")
    assert 90 * 10 < storage.saves < 40_000 * 10 // 365
