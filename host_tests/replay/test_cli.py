"""What holds for every command."""

import io
import json
import sys
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from chargeend_tools.cli import app
from harness import ROOT
from logs.sample_logs import SETTINGS, native


def test_the_version_is_the_packages():
    version = json.loads((ROOT / "device" / "package.json").read_text())["version"]
    assert CliRunner().invoke(app, ["--version"]).output == f"chargeend {version}\n"


@pytest.mark.parametrize("command", ["", *typer.main.get_command(app).commands])
def test_no_help_gives_a_flag_a_type(command):
    output = CliRunner().invoke(app, [*command.split(), "--help"]).output
    assert "Usage" in output
    assert "bool" not in output.lower()


@pytest.mark.parametrize(
    "settings", [{"\x1b[2Jkey": 1}, {"ac": {"\x9b2J": 1}}, {"chemistry": "\x1b]0;x\x07"}]
)
def test_no_control_character_in_a_config_reaches_the_terminal(replay, settings):
    Path("config.json").write_text(json.dumps(SETTINGS | settings))
    status, _, message = replay()
    assert status == 2
    assert message.strip().isprintable()


def test_nor_one_in_a_logs_name_or_headings(replay):
    Path("\x1b[2J.csv").write_text(native().replace("current_a", "\x1b[2J amps") + "torn")
    status, summary, warnings = replay(log="\x1b[2J.csv")
    assert status == 0
    assert r"\x1b[2J.csv" in summary and r"\x1b[2J.csv" in warnings
    assert (summary + warnings).replace("\n", "").isprintable()


def test_a_terminal_of_ascii_alone_still_gets_the_summary(replay, monkeypatch):
    terminal = io.TextIOWrapper(io.BytesIO(), "ascii", write_through=True)
    monkeypatch.setattr(sys, "stdout", terminal)
    assert replay()[0] == 0
    assert rb"in \xb0C" in terminal.buffer.getvalue()
