"""A command replaces its own earlier output, and nothing else without --force."""

import json
from pathlib import Path

import pytest
from matplotlib.figure import Figure

from chargeend_tools.config_file import config_output
from chargeend_tools.errors import InputError
from chargeend_tools.output import Output, check_outputs, replacing
from chargeend_tools.plot_file import plot_output, save_plot
from logs.sample_logs import SETTINGS, native

FORMATS = ["png", "svg", "pdf", "jpg"]
FIRST_HEADER = "time_s,current_a,v_max,v_min,t_min,t_max,mode,baseline_pct,soc_pct"
ROW = "0.000,1.000,3.700,3.700,,,ac,50.00,50.00"
RECORDING = f"{FIRST_HEADER},state,record_version\n{ROW},b64:AAAA,1\n"
FITTED = {"version": 1, **SETTINGS, "gamma_pct": 200, "ac": {"threshold_mv": 4000}, "dc": {}}
WIRING = {"board": {"model": "pico"}}


def is_replaced(output):
    try:
        check_outputs([output], [])
    except InputError as error:
        assert "--force" in str(error)
        check_outputs([output], [], force=True)
        return False
    return True


def test_replay_runs_again_over_its_own_outputs(replay):
    for start in ("10", "20"):
        assert replay("--csv", "out.csv", "--plot", "out.png", "--start-soc", start)[0] == 0
    assert Path("out.csv").read_text().splitlines()[1].split(",")[8] == "20.00"


@pytest.mark.parametrize(
    "content",
    ["", f"{FIRST_HEADER}\n{ROW}\n", f"{FIRST_HEADER},least_soc_pct,most_soc_pct\n{ROW},40,60\n"],
    ids=["empty", "the first release's", "the second's"],
)
def test_replay_replaces_a_csv_of_no_value(replay, content):
    Path("out.csv").write_text(content)
    assert replay("--csv", "out.csv")[0] == 0


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (RECORDING, "a board's recording"),
        (native(), "not written by"),
        (f"{FIRST_HEADER},my notes\n", "not written by"),
    ],
)
def test_replay_keeps_any_other_file_unless_forced(replay, content, words):
    Path("out.csv").write_text(content)
    status, _, message = replay("--csv", "out.csv")
    assert (status, Path("out.csv").read_text()) == (2, content)
    assert words in message
    assert replay("--csv", "out.csv", "--force")[0] == 0
    assert Path("out.csv").read_text().startswith(FIRST_HEADER + ",least_soc_pct")


def test_the_first_versions_replay_of_a_recording_is_replaced_by_that_recordings_alone(replay):
    Path("out.csv").write_text(RECORDING)
    Path("other.csv").write_text(RECORDING.replace("3.700", "3.800"))
    Path("grown.csv").write_text(RECORDING + "1.000,1.000,3.700,3.700,,,ac,50.00,50.00,,\n")
    assert replay("--csv", "out.csv", log="other.csv")[0] == 2
    assert replay("--csv", "out.csv", log="grown.csv")[0] == 0


def test_force_never_replaces_an_input(replay):
    assert replay("--csv", "log.csv", "--force")[0] == 2


@pytest.mark.parametrize("suffix", FORMATS)
def test_a_plot_is_replaced_by_the_command_that_drew_it(tmp_path, suffix):
    path = tmp_path / f"plot.{suffix}"
    save_plot(Figure(figsize=(10, 8)), path, "demo", dpi=120)
    assert [is_replaced(plot_output(path, command)) for command in ("demo", "replay")] == [True, False]


@pytest.mark.parametrize("suffix", FORMATS)
def test_the_first_versions_plots_are_told_from_other_pictures(tmp_path, suffix):
    path = tmp_path / f"plot.{suffix}"
    Figure(figsize=(11, 4.2)).savefig(path, dpi=100)
    assert [is_replaced(plot_output(path, command)) for command in ("calibrate", "demo")] == [True, False]
    path.write_text("Matplotlib, by name only")
    assert not is_replaced(plot_output(path, "calibrate"))


@pytest.mark.parametrize(
    ("old", "given", "expected"),
    [
        (FITTED, SETTINGS, True),
        (FITTED, {**SETTINGS, "capacity_mah": 99, **WIRING}, True),
        ({**FITTED, **WIRING}, {**SETTINGS, **WIRING}, True),
        ({**FITTED, **WIRING}, SETTINGS, False),
        ({**FITTED, **WIRING}, {**SETTINGS, "board": {"model": "esp32"}}, False),
        ({**FITTED, "learning": False}, SETTINGS, False),
        (SETTINGS, SETTINGS, False),
        ("time_s,current_a", SETTINGS, False),
    ],
)
def test_a_fitted_config_is_replaced_only_if_nothing_of_the_users_is_lost(tmp_path, old, given, expected):
    path = tmp_path / "pack.json"
    path.write_text(json.dumps(old))
    assert is_replaced(config_output(path, given)) == expected


def test_by_default_no_file_is_a_commands_own(tmp_path):
    (tmp_path / "backup").write_text("x")
    assert [is_replaced(Output(tmp_path / name)) for name in ("backup", "new")] == [False, True]


def test_a_replaced_file_keeps_its_permissions(tmp_path):
    path = tmp_path / "private"
    path.touch(0o600)
    with replacing(path) as scratch:
        scratch.write_text("new")
    assert (path.read_text(), path.stat().st_mode & 0o777) == ("new", 0o600)
