"""docs/firmware.md and docs/formats.md, against the code."""

import json
import re

from board.rig import FIELDS, HISTORY
from chargeend import make_config
from chargeend.board.settings import RULES, board_settings
from chargeend_tools.bench.board_config import check_wiring
from chargeend_tools.bench.telemetry import Answer, Info, Reading, Totals, parse
from harness import ROOT

FIRMWARE = (ROOT / "docs" / "firmware.md").read_text(encoding="utf-8")
FORMATS = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")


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
    listed = [name for names, _ in rows(FORMATS, "### A reading") for name in re.findall(r"\w+", names)]
    assert listed == list(Reading._fields) == FIELDS.split()


def test_the_other_kinds_fields_are_listed_in_their_order():
    listed = {kind: fields.split(", ") for kind, fields, _ in rows(FORMATS, "## Telemetry")}
    assert listed["I"] == list(Info._fields) and listed["H"] == list(Totals._fields) == HISTORY.split()


def test_the_example_lines_are_good():
    lines = re.findall(r"^\$CE.*", FORMATS, re.MULTILINE)
    assert [type(parse(line.encode())) for line in lines] == [Info, Reading, Answer]
