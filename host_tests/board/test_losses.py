"""`deploy` with another shunt or gain: what it says, and what it drops of the board's record."""

import json
import shutil

import pytest

from board.support import deploy, edit_config, preinstall, virtual_board, watch, write_steady_log
from chargeend import Gauge, load_config
from chargeend.board.storage import PATHS
from chargeend_tools.bench.backup import newest_backup, read_backup
from chargeend_tools.bench.losses import guard_record
from harness import ROOT, needs_unix_port

LEARNED = ROOT / "host_tests" / "released" / "boards" / "learned"
SHUNT_UOHM = json.loads((LEARNED / "config.json").read_text())["board"]["front_end"]["current"]["shunt_uohm"]


def edited(folder, **current):
    path = folder / "pack.json"
    shutil.copy(LEARNED / "config.json", path)
    edit_config(path, lambda config: config["board"]["front_end"]["current"].update(current))
    return path


def guard(path, old_config=None):
    contents = {name: (LEARNED / name).read_bytes() for name in (*PATHS, "config.json")}
    told = []
    files = guard_record(contents | (old_config or {}), load_config(path), path, told.append)
    return files, " ".join(told), newest_backup(contents[name] for name in PATHS)


@pytest.mark.parametrize(
    ("current", "ratio"),
    [({"shunt_uohm": SHUNT_UOHM * 2}, "0.5"), ({"gain_ppm": 1_050_000}, "1.05"), ({"invert": True}, "-1")],
)
def test_another_scale_drops_the_learning_and_keeps_the_soc_and_a_copy(current, ratio, tmp_path):
    path = edited(tmp_path, **current)
    files, told, before = guard(path)
    assert f"its readings by {ratio}. The learned capacity, resistance" in told
    old, new = (
        Gauge(load_config(path), state=each.state) for each in (before, newest_backup(files.values()))
    )
    assert old.charges_learned and (new.charges_learned, new.capacity_measured) == (0, False)
    assert new.soc == old.soc and set(files) == set(PATHS)
    assert read_backup(next(tmp_path.glob("*.bin"))).state == before.state


@pytest.mark.parametrize(
    "current",
    [{"offset_ma": 5}, {"gain_ppm": 1_005_000}, {"shunt_uohm": SHUNT_UOHM * 2, "gain_ppm": 2_000_000}],
)
def test_a_change_that_leaves_the_scale_alone_keeps_the_learning(current, tmp_path):
    assert guard(edited(tmp_path, **current))[:2] == ({}, "")


@pytest.mark.parametrize("old_config", [b"", b"[]", b'{"board": {"front_end": {"driver": "ina228"}}}'])
def test_the_learning_stays_if_the_old_sensor_is_unknown_or_another_chip(old_config, tmp_path):
    assert guard(edited(tmp_path, gain_ppm=1_500_000), {"config.json": old_config})[0] == {}


@pytest.mark.long
@needs_unix_port
def test_a_board_that_is_deployed_with_another_gain_starts_without_its_learning(tmp_path):
    flash = tmp_path / "flash"
    preinstall(LEARNED / "config.json", flash)
    for name in PATHS:
        shutil.copy(LEARNED / name, flash)
    with virtual_board(LEARNED / "config.json", write_steady_log(tmp_path), flash) as port:
        assert "are dropped" in deploy(edited(tmp_path, gain_ppm=1_100_000), port)
        assert "charges learned from: 0" in watch(port)
