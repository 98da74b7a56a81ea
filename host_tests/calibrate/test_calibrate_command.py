import json
from base64 import b64encode
from math import nan

import pytest

from calibrate.in_process import chargeend
from calibrate.made_up import CONFIG, SETTINGS, rest, rows, stepped, write_config, write_log
from chargeend import AC, Gauge, load_config
from chargeend.paper.threshold import Threshold
from harness import DATA, TRACES, needs_data


@pytest.fixture
def calibrate(tmp_path):
    """Runs the command on made-up rows; returns the process and the settings it wrote, if any."""

    def run(made, *flags, **keys):
        write_log(tmp_path / "log.csv", made)
        write_config(tmp_path / "config.json", **keys)
        done = chargeend(
            "calibrate", "log.csv", "--config", "config.json", "-o", "out.json", *flags, cwd=tmp_path
        )
        out = tmp_path / "out.json"
        assert "Traceback" not in done.stderr
        return done, json.loads(out.read_text()) if out.exists() else None

    return run


def test_one_charge_gives_a_complete_config_with_the_users_keys_and_no_presets(calibrate, tmp_path):
    own = {"debounce_ms": 5000, "board": {"period_ms": 500}}
    done, settings = calibrate(stepped(at_80_mv=4020), **own)
    assert (done.returncode, done.stderr.count("warning")) == (0, 0)
    assert settings.keys() == {*SETTINGS, *own, "version", "gamma_pct", "ac", "dc"}
    assert settings | SETTINGS | own | {"version": 1} == settings
    assert settings["dc"].keys() == {"threshold_mv", "alpha_pct", "corridor"}
    assert load_config(tmp_path / "out.json")["ac"]["threshold_mv"] == 4020
    assert "DC: 1 full charge\n" in done.stdout and "fixed, 4020 mV" in done.stdout
    assert "AC: no charges to fit; it uses the other mode's fit" in done.stdout


@pytest.mark.long
def test_a_long_log_gives_each_mode_its_own_map_and_says_what_was_left_out(calibrate, tmp_path):
    drive = rows(70, -1000, 3600, 0)
    made = stepped(30, 70) + drive + stepped(at_80_mv=3980, mode=AC) + rest(10) + drive
    for celsius in range(0, 41, 8):
        made += stepped(at_80_mv=4090 - 2 * celsius, t_dc=(10 * celsius, 10 * celsius + 20)) + drive
    done, settings = calibrate(made, "--plot", "fit.png")
    assert "left out: log.csv, 0 s to 1440 s: its highest cell reached 3900 mV" in done.stdout
    assert "DC: 6 full charges" in done.stdout and "linear, 4010 to 4090 mV over 0 to 42 °C" in done.stdout
    assert Threshold(settings["dc"]).at(200, 220) == 4050
    assert settings["ac"]["threshold_mv"] == 3980
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("flags", "threshold_mv"), [(("--soc-threshold", 60), 3800), (("--ttc-threshold", 15), 4155)]
)
def test_the_user_says_where_the_correction_begins(calibrate, flags, threshold_mv):
    assert calibrate(stepped(), *flags)[1]["dc"]["threshold_mv"] == threshold_mv


def test_a_charge_that_began_past_the_threshold_still_fits_the_corridor(calibrate):
    done, settings = calibrate(stepped(88), "--plot", "fit.svg", dc={"threshold_mv": 3950})
    assert settings["dc"].keys() == {"threshold_mv", "corridor"} and settings["dc"]["threshold_mv"] == 3950
    assert done.stdout.count("left as it was") == 2


def test_the_impossible_readings_in_a_boards_record_are_not_fitted(tmp_path):
    made = stepped(at_80_mv=4020)
    made[50] = (*made[50][:2], 65_535, *made[50][3:])  # just at 80 %
    header, first, *others = write_log(tmp_path / "log.csv", made).read_text().splitlines()
    state = b64encode(Gauge(CONFIG, soc=3000).state()).decode()
    lines = [f"{header},state", f"{first},b64:{state}", *(f"{line}," for line in others)]
    (tmp_path / "log.csv").write_text("\n".join(lines))
    config = write_config(tmp_path / "config.json")
    done = chargeend("calibrate", "log.csv", "--config", config, "-o", "out.json", cwd=tmp_path)
    assert "fixed, 4020 mV" in done.stdout
    assert "line 52: 2 impossible voltages taken as missing" in done.stderr


def test_a_charge_that_misses_its_peak_needs_all_full(calibrate):
    made = stepped(30, 97) + rows(2, 500, nan) + rows(20, 100, nan)
    done, settings = calibrate(made)
    assert (done.returncode, settings) == (2, None)
    assert "--all-full" in done.stderr
    assert calibrate(made, "--all-full")[1]["dc"]["threshold_mv"] == 4000


def test_charges_with_too_few_voltages_are_refused(calibrate):
    done, settings = calibrate(rows(1, 1000, 4100) + rows(10, 1000, nan), "--all-full")
    assert (done.returncode, settings) == (2, None)
    assert "too few voltage readings" in done.stderr


def test_a_cc_cv_charge_warns_that_the_threshold_lands_at_the_full_voltage(tmp_path):
    log, config = TRACES / "nmc_cccv_cold.csv", TRACES / "nmc_cccv.json"
    done = chargeend(
        "calibrate", log, "--config", config, "-o", tmp_path / "out.json", "--threshold-map", "linear"
    )
    assert done.returncode == 0
    for words in ("lands at the full voltage in 1 of 1 charge", "CC-CV", "the threshold map is flat"):
        assert words in done.stderr


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("-o", "log.csv"), "log.csv is also an input"),
        (("-o", "./config.json"), "config.json is also an input"),
        (("--plot", "fit.doc"), ".png"),
        (("--soc-threshold", "nan"), "expected 1..99"),
        (("--ttc-threshold", "0"), "in minutes"),
        (("--soc-threshold", "70", "--ttc-threshold", "30"), "give one"),
    ],
)
def test_a_wrong_call_changes_no_file(calibrate, tmp_path, flags, words):
    done, _ = calibrate(stepped(), *flags)
    assert done.returncode == 2 and words in done.stderr
    assert sorted(path.name for path in tmp_path.iterdir()) == ["config.json", "log.csv"]
    assert json.loads((tmp_path / "config.json").read_text()) == SETTINGS


@needs_data
def test_none_of_a_cars_unfinished_charges_passes_for_full(tmp_path):
    folder = DATA / "recordings" / "car_unfinished_charges"
    logs = sorted(folder.glob("*.csv"))
    done = chargeend("calibrate", *logs, "--config", folder / "config.json", "-o", tmp_path / "out.json")
    assert done.returncode == 2 and "no charge in the logs ended full" in done.stderr
    assert all(f"left out: {log}, " in done.stdout for log in logs)


@needs_data
@pytest.mark.long
def test_real_cells_charged_in_the_cold_get_a_higher_threshold_there(tmp_path):
    folder, out = DATA / "traces" / "lg_m50", tmp_path / "out.json"
    done = chargeend("calibrate", *folder.glob("*.csv"), "--config", folder / "config.json", "-o", out)
    assert "AC: 20 full charges" in done.stdout
    threshold = Threshold(load_config(out)["ac"])
    assert threshold.at(10, 20) > threshold.at(250, 255) + 40


def test_with_only_chemistry_and_capacity_it_finds_the_charger_and_warns_of_nothing(tmp_path):
    (tmp_path / "config.json").write_text('{"chemistry": "nmc", "capacity_mah": 5000}')
    logs = TRACES.glob("nmc_cccv_*.csv")
    done = chargeend("calibrate", *logs, "--config", "config.json", "-o", "out.json", cwd=tmp_path)
    settings = json.loads((tmp_path / "out.json").read_text())
    assert (settings["full_mv"], settings["tail_ma"]) == (4200, pytest.approx(250, abs=10))  # as simulated
    assert "warning" not in done.stderr and "on charges left out of the fit" in done.stdout
    assert settings["ac"]["threshold_mv"] < 4150  # the paper's 80 % would lie in the taper


@pytest.mark.parametrize(
    ("typed_mv", "full_mv", "words"), [(4160, 4200, "rises from 4160 to 4200"), (4100, 4100, "goes to 4200")]
)
def test_a_charger_above_the_configured_voltage_is_warned_of(calibrate, typed_mv, full_mv, words):
    done, settings = calibrate(stepped() + rows(3, 100, 4200), full_mv=typed_mv)
    assert settings["full_mv"] == pytest.approx(full_mv, abs=3) and words in done.stderr


def test_it_replaces_its_own_output_but_a_log_or_another_configs_wiring_only_when_forced(calibrate, tmp_path):
    def run(*flags):
        return chargeend("calibrate", "log.csv", "--config", "config.json", "-o", *flags, cwd=tmp_path)

    calibrate(stepped(88))
    assert run("out.json").returncode == 0
    for path in (write_log(tmp_path / "old.csv", rest(3)), write_config(tmp_path / "pack.json", board={})):
        before, done = path.read_text(), run(path)
        assert (done.returncode, path.read_text()) == (2, before) and "--force" in done.stderr
    assert run(path, "--force").returncode == 0 and "corridor" in path.read_text()
