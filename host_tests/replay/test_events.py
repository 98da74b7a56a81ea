"""Why the SOC moved and when: causes, the zoom, and the log's clock."""

import re
from dataclasses import astuple, replace
from pathlib import Path

import numpy as np
import pytest

from chargeend import sources
from chargeend_tools.engine import Job, run_gauge
from chargeend_tools.replay.clock import Clock
from chargeend_tools.replay.corrections import find_corrections
from chargeend_tools.replay.plot import SOURCE_COLOURS, draw
from chargeend_tools.sources import SOURCE_NAMES
from logs.sample_logs import CHARGE, CONFIG, cycles, native, read

UNIX_S = 1_790_000_000


def test_every_source_of_the_gauge_has_its_own_name_and_colour():
    values = {value for name, value in vars(sources).items() if name.isupper() and name[0] != "_"}
    assert SOURCE_NAMES.keys() == values and len(set(SOURCE_NAMES.values())) == len(values)
    assert SOURCE_COLOURS.keys() == values - {sources.NONE}


def test_a_restart_is_a_correction_though_the_count_moves_with_it(tmp_path):
    job = Job(CONFIG | {"method": "counter"}, read(tmp_path, native(CHARGE[:50])), 5000)
    [run] = run_gauge([job])
    is_after = np.arange(50) >= 20
    soc = run.soc - 4000 * is_after
    [found] = find_corrections(job, replace(run, soc=soc, baseline=soc, source=sources.RESTART * is_after))
    assert astuple(found) == pytest.approx((20, 20, -40, sources.RESTART), abs=0.02)


@pytest.mark.parametrize("second", [sources.CHARGE_END, sources.OCV])
def test_a_correction_is_cut_where_its_source_or_its_direction_changes(tmp_path, second):
    job = Job(CONFIG | {"method": "counter"}, read(tmp_path, native(CHARGE[:50])), 1000)
    [run] = run_gauge([job])
    lead = np.interp(np.arange(50), [9, 14, 20], [0, 500, 200]).astype(np.int32)
    source = np.where(np.arange(50) <= 14, sources.OCV, second)
    found = find_corrections(
        job, replace(run, soc=run.soc + lead, correcting=np.ones(50, bool), source=source)
    )
    assert [(each.source, each.points) for each in found] == [(sources.OCV, 5), (second, -3)]


def test_a_zoom_lists_just_its_own_corrections(replay):
    Path("log.csv").write_text(native(cycles(2)))
    flags = ("--method", "paper", "--start-soc", "10")
    hours = [
        re.findall(r"points; began at (\d+):", replay(*flags, *zoom)[1])
        for zoom in ((), ("--to", "2h"), ("--from", "2"))
    ]
    assert hours[1] == ["0"] and hours[0] == hours[1] + hours[2] and hours[2]


@pytest.mark.parametrize(
    "text", ["90", "90min", "1.5h", "1.5 h", "5400s", "0.0625d", "day 0.0625", "1:30", "1:30:00"]
)
def test_a_time_is_read_as_the_summary_or_the_plot_gives_it(tmp_path, text):
    assert Clock(read(tmp_path, native())).span(text, "9h") == (5400, 5700)


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (("--from", "noon"), "such as 15.1d"),
        (("--from", "-5"), "such as 15.1d"),
        (("--from", "2h"), "the log ends at 1:35:00"),
        (("--from", "30", "--to", "20"), "expected a time after 0:30:00"),
    ],
)
def test_a_zoom_outside_the_log_is_refused_with_the_reason(replay, flags, words):
    status, _, message = replay(*flags)
    assert status == 2 and words in message


def test_a_zoomed_plot_holds_and_scales_to_its_span_alone(tmp_path):
    job = Job(CONFIG, read(tmp_path, native()), 1000)
    panels = draw(job, *run_gauge([job]), span=Clock(job.log).span("10", "30")).axes
    assert all(axes.get_xlim() == pytest.approx((10, 30), abs=0.3) for axes in panels)
    assert panels[-1].get_ylim()[0] > 1, "the current is 1.5 A throughout"


def test_a_clock_that_is_set_from_uptime_to_the_date_takes_no_time(replay, tmp_path):
    rows = [(s + UNIX_S * (s > 600), *rest) for s, *rest in CHARGE]
    Path("log.csv").write_text(native(rows))
    status, summary, _ = replay("--from", "5", "--to", "80")
    assert status == 0 and float(re.search(r"96 rows over ([\d.]+) h", summary)[1]) == pytest.approx(
        1.58, abs=0.02
    )
    job = Job(CONFIG, read(tmp_path, native(rows)), 1000)
    soc, *_, current = draw(job, *run_gauge([job])).axes
    assert soc.get_xlim() == pytest.approx((0, 95), abs=1.5) and current.get_xlabel() == "Time (min)"
