import csv
import json
import re
from pathlib import Path

import pytest

from chargeend_tools import interpreter
from harness import DATA, chargeend, needs_data
from logs.sample_logs import CHARGE, SETTINGS, cycles, native, table


def rows_of(name):
    return list(csv.DictReader(Path(name).read_text().splitlines()))


def test_the_summary_of_a_bare_counter_can_be_worked_out_by_hand(replay):
    # 59 minutes at 1.5 A add 49.17 points to 10; in the 60th the cell reaches 4.2 V, and the count jumps.
    status, summary, warnings = replay("--method", "counter", "--start-soc", "10")
    assert (status, warnings) == (0, "")
    assert (
        f"96 rows over 1.583 h; {sum(ma for _, ma, _, _ in CHARGE) / 60_000:.3f} Ah in, 0.000 Ah out"
        in summary
    )
    assert "Start SOC     10.00 %" in summary
    assert "Correction    none" in summary
    assert "Largest step  +40.83 points in 60 s, at 1:02:00" in summary
    assert "Final SOC     100.00 %" in summary


def test_the_papers_correction_begins_at_the_threshold_and_closes_the_gap(replay):
    Path("config.json").write_text(json.dumps({**SETTINGS, "method": "paper", "ac": {"threshold_mv": 4005}}))
    _, summary, _ = replay("--start-soc", "10")
    # The cell passes 4005 mV in minute 43, and the count alone would stand 40.83 points short.
    points = re.search(r"Correction +\+([\d.]+) points; began at 0:43:00", summary)[1]
    assert float(points) == pytest.approx(40.83, abs=1)
    assert "the baseline's: +40.83" in summary


def test_the_default_method_tells_what_it_learned(replay):
    Path("log.csv").write_text(native(cycles(3)))
    learned = replay()[1].partition("Learned")[2]
    assert re.match(r" +a charge-end table, from [23] full charges\n +the OCV curve: the pack's own", learned)
    assert re.search(r"the charger ends at 4\d{3} mV a cell.* and \d+ mA", learned)
    Path("config.json").write_text(json.dumps({**SETTINGS, "learning": False}))
    assert "Learned" not in replay()[1]


def test_a_charge_cut_short_leaves_the_soc_a_guess_and_the_health_unknown(replay):
    Path("log.csv").write_text(native(CHARGE[3:30]))
    _, summary, _ = replay()
    assert re.search(r"Final SOC +[\d.]+ %, a guess: between [\d.]+ and [\d.]+ %\n", summary)
    assert re.search(r"Learned +no charge-end table", summary)
    assert "3000 mAh, as rated; not yet measured" in summary and not re.search(r"health \d", summary)


def test_the_csv_is_a_native_log_that_replays_to_the_same_result(replay):
    content = table(
        "t (ms);I (mA);Pack (V)", lambda s, ma, mv, dc: f"{s + 9000 * (s > 600)}000;{-ma};{mv * 0.003:.3f}"
    )
    Path("log.csv").write_text(content.replace(".", ","))
    options = ("--positive-current", "discharge", "--cells", "3", "--mode", "dc", "--voltage-column", "3")
    _, summary, warnings = replay("--csv", "once.csv", *options)
    _, again, _ = replay("--csv", "twice.csv", log="once.csv")
    assert warnings.count("gap of") == 1
    lines = Path("once.csv").read_text().splitlines()
    assert lines[0] == (
        "time_s,current_a,v_max,v_min,t_min,t_max,mode,baseline_pct,soc_pct,least_soc_pct,most_soc_pct,"
        "source,usable_mah,remaining_mah,capacity_measured"
    )
    assert lines[4].startswith("180.000,1.500,3.610,3.610,,,dc,")
    assert rows_of("twice.csv") == rows_of("once.csv")
    assert again.partition("Gauge")[2] == summary.partition("Gauge")[2]


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--csv", "log.csv"), "also an input"),
        (("--csv", "config.json"), "also an input"),
        (("--csv", "out.csv", "--plot", "out.doc"), ".png"),
        (("--csv", "out.csv", "--start-soc", "101"), "0..100"),
        (("--csv", "out.csv", "--start-soc", "nan"), "0..100"),
        (("--csv", "out.csv", "--current-unit", "uA", "--voltage-unit", "mV"), "--voltage-unit"),
    ],
)
def test_a_wrong_call_exits_with_2_and_changes_no_file(replay, options, words):
    before = {path: path.read_bytes() for path in Path().iterdir()}
    status, summary, message = replay(*options)
    assert (status, summary) == (2, "")
    assert words in message
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


@pytest.mark.parametrize("log", ["absent.csv", "."])
def test_a_log_that_is_not_there_exits_with_2(replay, log):
    assert replay(log=log)[0] == 2


@pytest.mark.parametrize("rows", ["0,1.5,3.7\n", "0,1.5,\n60,1.5,\n"], ids=["one row", "no voltage"])
def test_the_least_of_logs_still_replays_and_plots(replay, rows):
    Path("log.csv").write_text("time_s,current_a,v_max\n" + rows)
    assert replay("--plot", "out.svg", "--csv", "out.csv", "--method", "paper")[0] == 0
    assert len(rows_of("out.csv")) == rows.count("\n")


def test_without_micropython_the_fallback_is_named_and_agrees(replay, monkeypatch):
    _, usual, _ = replay()
    monkeypatch.delenv("CHARGEEND_MICROPYTHON", raising=False)
    monkeypatch.setattr(interpreter, "find_spec", lambda name: None)
    monkeypatch.setattr(interpreter.conda_forge, "find", lambda *_: None)
    monkeypatch.setenv("PATH", "")
    _, fallback, _ = replay()
    assert "CPython (the fallback" in fallback
    assert fallback.partition("Start SOC")[2] == usual.partition("Start SOC")[2]


def test_a_files_name_stays_text_in_the_summary_and_the_plot(replay):
    name = "[bold]$x^_$ 電池.csv"
    Path(name).write_text(native())
    done = chargeend("replay", name, "--config", "config.json", "--plot", "out.png")
    assert (done.returncode, done.stderr) == (0, "")
    assert name in done.stdout
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")


@needs_data
@pytest.mark.parametrize(
    ("name", "settings", "rows"),
    [
        ("car_11_days", {"capacity_mah": 150_000, "full_mv": 4285, "tail_ma": 14_000}, "25,000"),
        (
            "lead_acid_10_days",
            {"chemistry": "lead_acid", "capacity_mah": 17_000, "full_mv": 2390, "tail_ma": 400},
            "12,618",
        ),
    ],
)
def test_days_of_real_use_replay_with_their_gaps_reported_once(replay, name, settings, rows):
    Path("config.json").write_text(json.dumps({**SETTINGS, **settings}))
    status, summary, warnings = replay(log=DATA / "recordings" / f"{name}.csv")
    assert status == 0
    assert f"{rows} rows" in summary
    assert warnings.count("gaps of") == 1
