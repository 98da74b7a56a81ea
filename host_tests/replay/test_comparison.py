"""The reference counted from full charges, and the errors against it."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from chargeend_tools.engine import Job, run_gauge
from chargeend_tools.replay import comparison
from chargeend_tools.replay.corrections import find_corrections
from chargeend_tools.replay.reference import find_reference
from chargeend_tools.replay.summary import summarise
from chargeend_tools.scenario import Snapshot
from logs.sample_logs import CHARGE, CHARGED_MAH, CONFIG, cycles, native, read, table

FULL_ROW = 92  # the last of the taper


def test_before_a_full_charge_the_reference_is_the_backward_count(tmp_path):
    reference = find_reference(read(tmp_path, native()), CONFIG)
    assert (reference.full_rows, reference.capacity_mah) == ([FULL_ROW], 3000)
    assert reference.soc_pct[[0, 32, FULL_ROW, -1]] == pytest.approx(
        [100 - CHARGED_MAH / 30, 125 - CHARGED_MAH / 30, 100, 100]
    )


def test_a_sensors_drift_is_taken_out_from_full_to_full(tmp_path):
    true, drifting = (read(tmp_path, native(cycles(3, offset_ma=offset_ma))) for offset_ma in (0, -12))
    expected, found = (find_reference(log, CONFIG) for log in (true, drifting))
    between = slice(expected.full_rows[0], expected.full_rows[-1])
    assert len(found.full_rows) == 3
    assert found.soc_pct[between] == pytest.approx(expected.soc_pct[between], abs=0.01)


def test_a_discharge_to_the_cut_off_gives_the_reference_its_capacity(tmp_path):
    reference = find_reference(read(tmp_path, native(cycles(2, lowest_mv=3000))), CONFIG)
    assert reference.is_capacity_measured
    assert reference.capacity_mah == pytest.approx(CHARGED_MAH, rel=0.01)
    assert reference.soc_pct.min() == 0


def test_each_cycle_that_reaches_the_cut_off_has_its_own_capacity(tmp_path):
    first = cycles(2, lowest_mv=3000)
    faded = [(first[-1][0] + s - 5700, ma * 0.8, mv, dc) for s, ma, mv, dc in first[len(CHARGE) :]]
    reference = find_reference(read(tmp_path, native(first + faded)), CONFIG)
    assert [part.min() for part in np.split(reference.soc_pct, reference.full_rows)[1:3]] == [0, 0]


def test_the_summary_says_how_much_of_a_broken_log_the_reference_covers(replay):
    Path("log.csv").write_text(native([(s + 9000 * (s >= 1200), *rest) for s, *rest in CHARGE]))
    assert "it covers 80 % of the logged time" in replay()[1]


def test_no_reference_reaches_across_a_gap(tmp_path):
    rows = [(s + 9000 * (s >= 1200), *rest) for s, *rest in CHARGE]
    assert (
        np.isnan(find_reference(read(tmp_path, native(rows)), CONFIG).soc_pct).tolist()
        == [True] * 20 + [False] * 76
    )


def test_the_summary_gives_both_errors(replay):
    # The counter starts 23.3 points low, and jumps to 100 % at 4.2 V with the taper's 6.5 still to come.
    summary = replay("--start-soc", "20")[1]
    low, taper_ma = 80 - CHARGED_MAH / 30, np.array([ma for _, ma, _, _ in CHARGE[63:]])
    early = np.cumsum(taper_ma[::-1]).sum() / 1800
    counter, gauge = (
        re.search(rf"{name} +([\d.]+) on average, +([\d.]+) at worst", summary)
        for name in ("counter", "this gauge")
    )
    assert float(counter[1]) == pytest.approx((61 * low + early) / 95, abs=0.06)
    assert float(counter[2]) == pytest.approx(low, abs=0.06)
    assert 0 < float(gauge[1]) < low
    assert "counted from 1 full charge, out of 3000 mAh (the rated capacity)" in summary


def test_with_no_full_charge_the_summary_says_that_it_cannot_judge(replay):
    Path("log.csv").write_text(native(CHARGE[:40]))
    summary = replay()[1]
    assert "no full charge to count from" in summary
    assert "on average" not in summary


def test_a_logs_own_socs_are_judged_and_judged_by(replay):
    header = "time_s,current_a,v_max,true_pct,BMS SOC"
    Path("log.csv").write_text(
        table(header, lambda s, ma, mv, dc: f"{s},{ma / 1000},{mv / 1000},{s / 60},{s / 60 + 3}")
    )
    assert "own SOC   3.0 on average,  3.0 at worst" in replay()[1].partition("the log's true SOC")[2]


def test_a_long_log_is_compared_on_fewer_rows_with_the_same_result(tmp_path, monkeypatch):
    rows = [(s + 9000 * (s > 9000), *rest) for s, *rest in cycles(3, step_s=5)]
    job = Job(CONFIG, read(tmp_path, native(rows)), 2000)
    [run] = run_gauge([job])
    whole = comparison.compare(job, run)
    monkeypatch.setattr(comparison, "MOST_ROWS", 1000)
    coarse = comparison.compare(job, run)
    assert (len(coarse.log) < 1010, len(coarse.log.gaps)) == (True, 1)
    for shown in ("soc_pct", "counter_pct"):
        errors = [each.error(getattr(each, shown), each.reference.soc_pct).mean for each in (whole, coarse)]
        assert errors[0] == pytest.approx(errors[1], abs=0.15)


@pytest.fixture
def counted(tmp_path):
    """A job, and a run of it in which the gauge says that it corrects throughout but only counts."""
    job = Job(CONFIG, read(tmp_path, native(CHARGE[:60])), 1000)
    [run] = run_gauge([job._replace(config={**CONFIG, "method": "counter"})])
    return job, replace(run, correcting=np.ones(60, bool))


def test_only_what_moved_the_soc_from_the_count_is_a_correction(counted):
    job, run = counted
    assert find_corrections(job, run) == []
    lead = np.interp(np.arange(60), [9, 14, 44, 48], [0, 500, 500, 300]).astype(np.int32)
    found = find_corrections(job, replace(run, soc=run.soc + lead + np.arange(60) % 2))
    spans = [(each.first_row, each.last_row) for each in found]
    np.testing.assert_allclose(spans, [(10, 14), (45, 48)], atol=1)  # the rounding may add a row
    assert [each.points for each in found] == pytest.approx([5, -2], abs=0.02)


def test_warnings_are_worded_with_when_they_held_and_what_was_seen(counted):
    job, run = counted
    bits = np.zeros(60, np.int32)
    bits[10:20] |= 4
    bits[15:30] |= 8
    bits[40:] |= 8
    history = [Snapshot(15, {"warnings": 12, "ended_mv": 4105, "ended_ma": 320, "delivered_mah": 0})]
    summary = summarise(job, replace(run, warnings=bits, history=history))
    assert re.search(r"Warning +from 0:10:00 to 0:20:00: the SOC was restarted", summary)
    assert re.search(
        r"from 0:15:00, on and off: charges keep ending short.*4105 mV a cell and 320 mA", summary
    )
    assert "Warning" not in summarise(job, run)
