"""A bad config is refused with its cause, under MicroPython as under CPython."""

import json
import re

import pytest

from chargeend import ConfigError, load_config, make_config
from chargeend.config.checks import config_rules
from chargeend.guesses import typed
from chargeend.presets import CHEMISTRIES, preset
from harness import ROOT, run_micropython

FOUR_KEYS = {"chemistry": "nmc", "capacity_mah": 3000, "full_mv": 4200, "tail_ma": 50}
LOAD = """
import sys
from chargeend import ConfigError, load_config
try:
    load_config(sys.argv[1])
except ConfigError as error:
    print(error)
"""


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"full_mv": 42000}, "full_mv is 42000; expected 1800..4600, in millivolts per cell"),
        ({"full_mv": 4.5}, "full_mv is 4.5; expected a whole number, 1800..4600"),
        ({"capacity_mah": "3000"}, 'capacity_mah is "3000"; expected a whole number, 50..2000000'),
        ({"capacity_mah": True}, "capacity_mah is true; expected a whole number"),
        ({"capacity_mah": None}, "capacity_mah is missing; expected"),
        ({"empty_mv": 3900}, "empty_mv is 3900; expected 1000..3780, in millivolts"),
        ({"cells\x1b[2J": 4}, "unknown key cells\\u001b[2J; did you mean cells?"),
        ({"tail_ma": 3001}, "tail_ma is 3001; expected 1..3000, in milliamperes"),
        ({"chemistry": "lipo"}, 'chemistry is "lipo"; expected one of'),
        ({"learning": 1}, "learning is 1; expected true or false"),
        ({"version": 2}, "version is 2; expected 1..1"),
        ({"capacity_ah": 3}, "unknown key capacity_ah; did you mean capacity_mah?"),
        ({"Method": "paper"}, "unknown key Method; did you mean method?"),
        ({"ac": {"treshold_mv": 4000}}, "unknown key ac.treshold_mv; did you mean threshold_mv?"),
        ({"dc": {"alpha_pct": [[10, 101]]}}, "dc.alpha_pct[0][1] is 101; expected 0..100, in percent"),
        ({"dc": {"alpha_pct": [[90, 90], [10, 95]]}}, "expected them in rising order"),
        ({"ac": {"corridor": {"drop_mv_at_1c": 90}}}, "is missing; expected"),
        ({"ocv_mv": [3000, 4200]}, "expected one value for each of ocv_mv"),
    ],
)
def test_the_error_names_the_file_the_key_the_value_and_what_is_valid(change, message, tmp_path):
    path = tmp_path / "pack.json"
    path.write_text(json.dumps({k: v for k, v in (FOUR_KEYS | change).items() if v is not None}))
    with pytest.raises(ConfigError) as refusal:
        load_config(path)
    for said in (str(refusal.value), run_micropython(LOAD, path)):
        assert said.startswith(f"{path}: ") and message in said


@pytest.mark.parametrize("content", [None, b"", b"{'chemistry': 'nmc'}", b"[1]", b"\xff\xfe{\x00"])
def test_a_file_that_is_no_config_is_named(content, tmp_path):
    path = tmp_path / "pack.json"
    if content is not None:
        path.write_bytes(content)
    assert run_micropython(LOAD, path).startswith(f"{path}: ")


def test_a_config_from_notepad_loads(tmp_path):
    (tmp_path / "pack.json").write_text(json.dumps(FOUR_KEYS, indent=1), "utf-8-sig", newline="\r\n")
    assert run_micropython(LOAD, tmp_path / "pack.json") == ""


def test_the_users_keys_beat_the_preset_and_are_left_as_they_were():
    settings = FOUR_KEYS | {"margin_pct": 9, "ac": {"threshold_mv": 4100}}
    before = json.dumps(settings)
    config = make_config(settings)
    assert (config["margin_pct"], config["ac"]["threshold_mv"], config["dc"]["threshold_mv"]) == (
        9,
        4100,
        4000,
    )
    assert json.dumps(settings) == before


@pytest.mark.parametrize("chemistry", CHEMISTRIES)
@pytest.mark.parametrize("more", [{}, {"cells": 4, "version": 1, "full_mv": 2600, "tail_ma": 90}])
def test_settings_that_skip_the_checks_give_what_checked_ones_do(chemistry, more):
    plain = {"chemistry": chemistry, "capacity_mah": 3000} | more
    assert make_config(plain) == make_config(plain | {"capacity_mah": 3000.0})


def test_capitals_and_whole_floats_are_accepted(tmp_path):
    loose = {"chemistry": "NMC", "capacity_mah": 3000.0, "method": "Paper", "taper_s": [5e2, 3e3]}
    strict = {"chemistry": "nmc", "capacity_mah": 3000, "method": "paper", "taper_s": [500, 3000]}
    assert json.dumps(make_config(loose)) == json.dumps(make_config(strict))
    (tmp_path / "pack.json").write_text(json.dumps(loose))
    assert run_micropython(LOAD, tmp_path / "pack.json") == ""


def test_a_charger_that_is_not_typed_is_guessed_and_stays_a_guess_in_a_completed_config():
    config = make_config(make_config({"chemistry": "lfp", "capacity_mah": 100_000}))
    assert (config["full_mv"], config["tail_ma"]) == (3600, 5000)
    assert not typed(config, "full_mv") and not typed(config, "tail_ma")
    assert typed(make_config(config | {"tail_ma": 2000}), "tail_ma") and typed(
        make_config(FOUR_KEYS), "full_mv"
    )


def documented():
    """Each row of the reference's tables, as key: (range, default)."""
    text = (ROOT / "docs" / "configuration.md").read_text(encoding="utf-8")
    return {
        key: cells for key, *cells in re.findall(r"^\| `([\w.]+)` \| (.*?) \| (.*?) \|", text, re.MULTILINE)
    }


def flatten(rules, prefix=""):
    for key, rule in rules.items():
        if isinstance(rule, dict):
            yield from flatten(rule, "" if key in ("ac", "dc") else f"{key}.")
        else:
            yield prefix + key, rule


def words(rule):
    if isinstance(rule, list):
        return {word for item in rule for word in words(item)}
    if isinstance(rule, tuple):
        return set(rule) if isinstance(rule[0], str) else {f"{rule[0]}..{rule[1]}"}
    return set()


def test_the_reference_gives_every_key_with_its_range_and_default():
    rows, rules = documented(), dict(flatten(config_rules()))
    assert rows.keys() == rules.keys()
    for key, rule in rules.items():
        assert words(rule) <= set(re.findall(r"[-\w.]+", rows[key][0])), key
        if defaults := [preset(each)[key] for each in CHEMISTRIES if key in preset(each)]:
            usual = [json.dumps(value).strip('"') for value in defaults if defaults.count(value) >= 3]
            assert rows[key][1].strip("`") == (usual[0] if usual else "preset"), key
