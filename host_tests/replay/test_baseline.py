"""replay --baseline-column: a Corrector over the user's own SOC."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from driving import rows_of, shown
from harness import ROOT
from logs.sample_logs import CHARGE, SETTINGS, native, read

OWN_PCT = np.round(20 + np.cumsum([ma for _, ma, _, _ in CHARGE]) / 1800, 2)  # ends over 20 points low


def write(own):
    pd.read_csv("log.csv").assign(Mine=own).to_csv("log.csv", index=False)


@pytest.mark.parametrize("method", ["corridor", "paper"])
def test_the_csv_is_what_a_corrector_shows_over_the_column(replay, tmp_path, method):
    expected = shown(SETTINGS | {"method": method}, rows_of(read(tmp_path, native())), baselines=OWN_PCT)
    write(OWN_PCT)
    assert replay("--baseline-column", "mine", "--method", method, "--csv", "out.csv")[0] == 0
    out = pd.read_csv("out.csv")
    assert list(out.soc_pct) == list(expected) and list(out.baseline_pct) == list(OWN_PCT)
    assert out.soc_pct.max() == 100 and out[["least_soc_pct", "usable_mah"]].isna().all(axis=None)


def test_both_are_scored_and_drawn_and_the_correction_has_a_cause(replay):
    write(OWN_PCT)
    _, summary, _ = replay("--baseline-column", "Mine", "--plot", "out.svg")
    corrected, own = (
        float(re.search(rf"the {name} +([\d.]+) on", summary)[1]) for name in ("corrected SOC", "baseline")
    )
    assert corrected < own == pytest.approx(100 - OWN_PCT[-1], abs=0.06)
    assert sum(map(float, re.findall(r"([-+][\d.]+) points; began", summary))) == pytest.approx(own, abs=0.3)
    assert "near the end of a charge" in summary and "Learned" not in summary
    picture = Path("out.svg").read_text(encoding="utf-8")
    assert all(words in picture for words in ("corrected SOC", "the baseline:", "corrected by: charge end"))


def test_shares_of_one_and_missing_values_are_repaired_and_reported(replay):
    own = OWN_PCT / 100
    own[[0, 5]] = np.nan
    write(own)
    _, summary, _ = replay("--baseline-column", "Mine", "--csv", "out.csv")
    assert "shares of 100 %" in summary and "no SOC in 2 of 96 rows" in summary
    assert list(pd.read_csv("out.csv").baseline_pct[[0, 5, 6]]) == list(OWN_PCT[[1, 4, 6]])


def test_a_boards_recording_has_a_baseline_too(replay):
    board = ROOT / "host_tests" / "released" / "boards" / "learned"
    Path("config.json").write_bytes((board / "config.json").read_bytes())
    status, summary, _ = replay("--baseline-column", "soc_pct", log=board / "recording.csv")
    assert (
        status == 0
        and "ignored, because of --baseline-column" in summary
        and "Start SOC     42.98" in summary
    )


@pytest.mark.parametrize(
    ("own", "flags", "words"),
    [
        (OWN_PCT, ("Yours",), "is not among"),
        (OWN_PCT, ("Mine", "--start-soc", "5"), "cannot go with"),
        (100 * OWN_PCT, ("Mine",), "runs from 2000 to"),
        ("unknown", ("Mine",), "holds no numbers"),
    ],
)
def test_what_is_no_baseline_is_refused_with_the_reason(replay, own, flags, words):
    write(own)
    status, _, message = replay("--baseline-column", *flags)
    assert status == 2 and words in message
