"""chargeend_tools.testing, as a user's own tests meet it."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

from chargeend import AC, IDLE
from chargeend_tools import testing
from chargeend_tools.errors import InputError, ToolError
from harness import ROOT, needs_unix_port
from logs.sample_logs import CHARGE, SETTINGS, native

EXAMPLES = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "testing.md").read_text("utf-8"), re.DOTALL)
TABLE = pd.DataFrame({"time_s": [0, 10, 25], "current_a": [0, 1.5, -0.5], "v_max": [3.7, None, 3.65]})


@pytest.mark.long
@needs_unix_port
def test_the_manuals_files_pass_under_pytest_and_the_first_has_15_lines(tmp_path):
    names = ("test_soc", "my_bms", "test_bms", "fake_chip", "test_driver")
    for name, code in zip(names, EXAMPLES, strict=True):
        (tmp_path / f"{name}.py").write_text(code)
    shutil.copy(ROOT / "host_tests" / "released" / "interface" / "own_driver.txt", tmp_path / "my_driver.py")
    done = subprocess.run([sys.executable, "-m", "pytest"], cwd=tmp_path, capture_output=True, text=True)
    assert "3 passed in" in done.stdout, done.stdout
    assert len(EXAMPLES[0].splitlines()) <= 15


def test_replay_gives_the_commands_csv(replay):
    assert replay("--csv", "out.csv", "--start-soc", "10", "--mode", "dc")[0] == 0
    pd.testing.assert_frame_equal(
        testing.replay("log.csv", "config.json", 10, mode="dc"), pd.read_csv("out.csv")
    )


def test_samples_are_whole_numbers_or_none():
    found = testing.samples(TABLE.assign(mode=["idle", "ac", "idle"]), SETTINGS)
    assert [(each.dt_ms, each.mode, each.current_ma, each.v_max_mv, each.t_min_dc) for each in found] == [
        (0, IDLE, 0, 3700, None),
        (10_000, AC, 1500, None, None),
        (15_000, IDLE, -500, 3650, None),
    ]
    assert type(found[1].current_ma) is int


def test_what_the_reader_mends_is_a_warning(tmp_path):
    (tmp_path / "log.csv").write_text(native([(s + 9000 * (s > 600), *rest) for s, *rest in CHARGE]))
    with pytest.warns(UserWarning, match="gap of"):
        assert testing.samples(tmp_path / "log.csv", SETTINGS)[11].dt_ms == 0


@pytest.mark.parametrize(
    ("given", "error", "words"),
    [
        ({"start_soc": 10}, TypeError, "unexpected keyword 'start_soc'"),
        ({"time_unit": "sec"}, InputError, "time_unit is 'sec'; expected ns or"),
        ({"method": "kalman"}, InputError, "corridor, paper or counter"),
        ({"start_soc_pct": 5000}, InputError, "in percent"),
    ],
)
def test_a_wrong_keyword_is_named(given, error, words):
    with pytest.raises(error, match=words):
        testing.replay(TABLE, SETTINGS, **given)


OWN_MODULE = """
import sys, time
from machine import I2C, Pin

class Logger:
    def __init__(self, config):
        self.bus, self.began = I2C(0), time.ticks_ms()
        self.is_micropython = sys.implementation.name == "micropython"

    def step(self, sample):
        self.uptime_ms = time.ticks_diff(time.ticks_ms(), self.began)
        self.charger = Pin(7, Pin.IN).value()
        time.sleep_ms(300)
        print("stepped", end="")
        return int.from_bytes(self.bus.readfrom_mem(64, 2, 2), "big") * 0.00125

class Broken(Logger):
    def step(self, sample):
        return sample.v_max_mv + 1
"""
BOARD = {"front_end": {"driver": "ina226", "current": {"shunt_uohm": 10_000}}, "charger": {"pin": 7}}


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "own.py").write_text(OWN_MODULE)
    return tmp_path


@needs_unix_port
def test_a_module_reads_the_log_through_simulated_chips_pins_and_time(folder, capsys):
    log, config = TABLE.assign(mode=["idle", "ac", "idle"]), SETTINGS | {"cells": 1, "board": BOARD}
    run = testing.run_module(
        "own.Logger", log, config, folder=folder, watch=["uptime_ms", "charger", "is_micropython"]
    )
    assert list(run.returned) == pytest.approx([3.7, 3.7, 3.65], abs=0.002)
    assert (list(run.uptime_ms), list(run.charger)) == ([0, 10_000, 25_000], [0, 1, 0])
    assert run.is_micropython.all() and "stepped" in capsys.readouterr().out


@needs_unix_port
@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("own.Broken", r'(?s)own\.py", line 19.*TypeError'),
        ("absent.Bms", "absent"),
        ("own.py", "module.Class"),
    ],
)
def test_a_failure_in_a_module_says_where(folder, name, words):
    with pytest.raises(ToolError, match=words):
        testing.run_module(name, TABLE, SETTINGS, folder=folder)


@needs_unix_port
def test_a_shipped_driver_runs_against_its_own_simulated_chip():
    run = testing.run_driver(TABLE, SETTINGS | {"cells": 1, "board": BOARD}, folder=Path(__file__).parent)
    assert list(run.read_current_ma) == pytest.approx([0, 1500, -500], abs=40)  # a mean spans each step
    assert list(run.read_v_max_mv) == pytest.approx([3700, 3700, 3650], abs=2)
