import csv
import re

import pytest

from calibrate.made_up import CONFIG, as_charge, stepped
from chargeend_tools.evaluation.comparison_plot import draw_comparison
from chargeend_tools.evaluation.trials import compare_methods, make_trials
from harness import chargeend


def test_with_no_arguments_it_corrects_a_simulated_charge_and_draws_it(tmp_path):
    done = chargeend("demo", cwd=tmp_path)
    assert done.returncode == 0
    assert [path.name for path in tmp_path.iterdir()] == ["chargeend-demo.png"]
    assert (tmp_path / "chargeend-demo.png").read_bytes().startswith(b"\x89PNG")
    assert "simulated" in done.stdout and re.search(r"Final SOC +100.00 %", done.stdout)
    late = dict(re.findall(r"^ (counter|paper|corridor) +([\d.]+)", done.stdout, re.MULTILINE))
    assert float(late["corridor"]) < min(float(late["counter"]), float(late["paper"]))


def test_its_csv_starts_15_points_below_the_truth_and_ends_full(tmp_path):
    assert chargeend("demo", "--csv", "run.csv", "--plot", "run.svg", cwd=tmp_path).returncode == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["run.csv", "run.svg"]
    with (tmp_path / "run.csv").open() as file:
        first, *rest = csv.DictReader(file)
    to_go_pct = sum(float(row["current_a"]) for row in rest) * 10 / 3600 / 5 * 100  # 10 s rows, 5 Ah
    assert float(first["soc_pct"]) == pytest.approx(100 - to_go_pct - 15, abs=0.05)
    assert float(rest[-1]["soc_pct"]) == 100


def test_an_output_that_cannot_be_written_is_refused_before_any_is(tmp_path):
    done = chargeend("demo", "--csv", "absent/run.csv", cwd=tmp_path)
    assert done.returncode == 2 and "absent" in done.stderr
    assert not list(tmp_path.iterdir())


def test_the_plot_shows_each_method_and_the_truth_from_each_start():
    methods = compare_methods(make_trials([as_charge(stepped())], [-15, 15]), CONFIG)
    low, high = draw_comparison(methods, (-15, 15), "title").axes
    for axes, start_pct in ((low, 26), (high, 56)):
        starts_pct = {line.get_label(): line.get_ydata()[0] for line in axes.lines}
        expected = {"counter": start_pct, "paper": start_pct, "corridor": start_pct, "truth": 41}
        assert starts_pct == pytest.approx(expected, abs=1)
