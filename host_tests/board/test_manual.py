"""docs/firmware.md and docs/bench-guide.md, against the code."""

import json
import re

import pytest

from board.rig import FIELDS
from board.support import write_config
from chargeend import make_config
from chargeend.board.settings import RULES, board_settings
from chargeend_tools.bench.board_config import check_wiring
from chargeend_tools.bench.telemetry import Answer, Info, Reading, parse
from harness import ROOT

FIRMWARE = (ROOT / "docs" / "firmware.md").read_text(encoding="utf-8")
GUIDE = (ROOT / "docs" / "bench-guide.md").read_text(encoding="utf-8")


def rows(text, heading):
    """The cells of the tables between this heading and the next."""
    section = text.partition(heading)[2].partition("\n#")[0]
    lines = [line for line in section.splitlines() if line.startswith("| ")]
    return [[cell.strip(" `") for cell in line.split("|")[1:-1]] for line in lines[1:]]


def flattened(section):
    flat = {}
    for key, value in section.items():
        nested = isinstance(value, dict) and key != "front_end"
        flat |= {f"{key}.{name}": each for name, each in value.items()} if nested else {key: value}
    return flat


def example():
    return json.loads(re.search(r"```json\n(.*?)```", FIRMWARE, re.DOTALL)[1])


def test_every_board_key_is_listed_with_its_values():
    def in_words(rule):
        if not isinstance(rule, tuple):
            return {bool: "true, false", dict: "an object"}[rule]
        return ", ".join(rule) if isinstance(rule[0], str) else f"{rule[0]}..{rule[1]}"

    listed = {key: values for key, values, *_ in rows(FIRMWARE, "## The `board` section")}
    assert listed == {key: in_words(rule) for key, rule in flattened(RULES).items()}


def test_the_listed_defaults_are_the_boards():
    config = example()
    check_wiring(make_config(config), "the example")
    config["board"] = {"front_end": config["board"]["front_end"], "charge_allow": {"pin": 16}}
    filled = flattened(board_settings(make_config(config), "test"))
    worked_out = {"full_mv` + 50": "4250", "max_mv` - 100": "4150"}
    for key, _, default, _ in rows(FIRMWARE, "## The `board` section"):
        if default != "required":
            assert str(filled.get(key)).lower() == worked_out.get(default, default), key


def test_a_readings_fields_are_listed_in_their_order():
    listed = [name for _, name, _ in rows(FIRMWARE, "### A reading")]
    assert listed == list(Reading._fields) == [*FIELDS.split(), "cells_mv", "state"]


def test_the_example_lines_are_good():
    lines = re.findall(r"^\$CE.*", FIRMWARE, re.MULTILINE)
    assert [type(parse(line.encode())) for line in lines] == [Info, Reading, Answer]


@pytest.mark.parametrize(("model", "column"), [("pico", 1), ("esp32", 2)])
def test_the_wiring_tables_give_what_init_writes(model, column, tmp_path):
    flags = "--board", model, "--charger", "both", "--charge-allow"
    board = json.loads(write_config(tmp_path, *flags, front_end="analog").read_text())["board"]
    table = {row[0]: row for row in rows(GUIDE, "### Every front end") + rows(GUIDE, "### `analog`")}
    for signal, pin in {
        "SDA": board["i2c"]["sda"],
        "SCL": board["i2c"]["scl"],
        "Charger": board["charger"]["ac_pin"],
        "DC charger": board["charger"]["dc_pin"],
        "Charge-allow": board["charge_allow"]["pin"],
        "Thermistor": board["front_end"]["thermistors"][0]["pin"],
    }.items():
        assert re.match(rf"GP(IO)?{pin}\b", table[signal][column]), signal
    assert table["Resistor"][1:] == [f"{tap['top_ohm'] / 1000:g} kΩ" for tap in board["front_end"]["taps"]]
