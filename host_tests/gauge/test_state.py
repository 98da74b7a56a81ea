"""Gauge.state(): a gauge goes on from it exactly, and version 1 keeps opening."""

import json
from pathlib import Path

import pytest

from chargeend import Gauge, make_config
from driving import drive, shown
from gauge.wild import cycles, wild_config
from packs import Row, pack_n

RELOAD = "gauge = Gauge(config, state=gauge.state())"
# Written by the release that introduced version 1. Never write this file again: add one for a new version.
VERSION_1 = json.loads((Path(__file__).parent / "states_v1.json").read_text())


@pytest.mark.parametrize("method", ["corridor", "paper", "counter"])
@pytest.mark.parametrize("seed", [1, 2])
def test_a_gauge_reloaded_at_any_step_goes_on_exactly(seed, method):
    config = wild_config(seed, method)
    rows = cycles(seed, config)
    rows = [item for row in rows for item in (row, "?gauge.time_to_full_s()")]
    reloaded = [
        item for index, row in enumerate(rows) for item in ([row, RELOAD] if index % 11 == 0 else [row])
    ]
    straight, broken = (drive(config, [*each, "?gauge.state().hex()"], soc=40) for each in (rows, reloaded))
    assert (straight[0] == broken[0]).all() and straight[1] == broken[1]


@pytest.mark.parametrize("saved", VERSION_1, ids=lambda saved: saved["name"])
def test_a_version_1_state_opens_whole(saved):
    opening = f"gauge = Gauge(config, state=bytes.fromhex('{saved['state']}'))"
    questions = [f"?gauge.{name}" for name in ("notice", *saved["holds"])]
    assert drive(saved["config"], [opening, *questions])[1] == [None, *saved["holds"].values()]


def test_damage_to_any_byte_is_refused_or_noticed():
    config = make_config(pack_n().config)
    state = Gauge(config, soc=4000).state()
    for at in range(len(state)):
        for damaged in (state[:at], state[:at] + bytes([state[at] ^ 0x10]) + state[at + 1 :]):
            try:
                gauge = Gauge(config, state=damaged)
            except ValueError as error:
                assert "state is" in str(error)
            else:
                assert gauge.notice or gauge.soc == 4000


@pytest.mark.parametrize("change", [{}, {"tail_ma": 100}])
def test_a_gauge_saved_before_its_first_voltage_still_guesses_from_it(change):
    reload = f"gauge = Gauge(make_config(dict(config, **{change})), state=gauge.state())"
    assert shown(pack_n().config, [reload, Row(mode=0, v_max_mv=3450, v_min_mv=3450)]) == pytest.approx(10)


@pytest.mark.parametrize("soc", [-1, 10001, 40.5, "40"])
def test_a_bad_starting_soc_is_refused_with_its_range(soc):
    with pytest.raises(ValueError, match=r"expected 0\.\.10000"):
        Gauge(make_config(pack_n().config), soc=soc)
