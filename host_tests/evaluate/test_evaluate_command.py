import re

import pytest

from calibrate.in_process import chargeend
from calibrate.made_up import CONFIG, as_charge, rest, stepped, write_config, write_log
from chargeend import AC
from chargeend_tools.evaluation.experiments import run_experiments
from chargeend_tools.evaluation.plots import draw_experiments
from harness import DATA, TRACES, needs_data


def row(text, label):
    """The numbers in the table row that starts with `label`."""
    [rest_of_row] = re.findall(rf"^ {label}  (.*)$", text, re.MULTILINE)
    return [float(number) for number in re.findall(r"[-+]?[\d.]+", rest_of_row)]


@pytest.fixture(scope="module")
def evaluation():
    return run_experiments([as_charge(stepped()), as_charge(stepped(mode=AC, at_80_mv=4100))], CONFIG)


def test_each_mode_gets_thresholds_a_quarter_and_three_quarters_of_the_way_up(evaluation):
    low, high, faster = evaluation.experiments
    assert low.thresholds_mv == {"ac": pytest.approx(3976, abs=1), "dc": pytest.approx(3755, abs=1)}
    assert high.thresholds_mv == faster.thresholds_mv == {"ac": pytest.approx(4119, abs=1), "dc": 4045}
    assert (low.gamma_pct, high.gamma_pct, faster.gamma_pct) == (100, 100, CONFIG["gamma_pct"])


def test_on_a_straight_voltage_curve_the_experiments_go_as_the_paper_says(evaluation):
    low, high, faster = (experiment.outcomes[0] for experiment in evaluation.experiments)
    assert low.correcting.sum() > high.correcting.sum()
    at_90_pct = int(low.charge.truth_pct.searchsorted(90))
    assert -15 < high.error_pct[at_90_pct] < min(low.error_pct[at_90_pct], faster.error_pct[at_90_pct])
    assert low.soc_pct[-1] == high.soc_pct[-1] == faster.soc_pct[-1] == 100


def test_the_plot_holds_the_default_method_and_then_the_papers_four_figures(evaluation):
    corridor, from_every_start, *_, ninth, tenth = panels = draw_experiments(evaluation).axes
    assert [axes.get_title().split(":")[0] for axes in panels[2:]] == [f"Figure {n}" for n in (7, 8, 9, 10)]
    assert [line.get_label() for line in ninth.lines] == [
        "counter",
        "paper, γ = 1",
        "paper, γ = 1.5",
        "truth",
    ]
    assert corridor.get_legend_handles_labels()[1] == ["uncertainty interval", "counter", "corridor", "truth"]
    assert sorted(round(line.get_ydata()[0]) for line in tenth.lines) == sorted([-35, -25, -15, -5] * 2 + [0])
    assert from_every_start.get_legend_handles_labels()[1] == [
        "-35",
        "-25",
        "-15",
        "-5",
        "right",
        "+5",
        "+15",
    ]


def test_figure_tens_legend_covers_no_curve(evaluation):
    figure = draw_experiments(evaluation)
    figure.draw_without_rendering()
    tenth = figure.axes[-1]
    assert not tenth.get_legend().get_window_extent().overlaps(tenth.get_window_extent())
    assert tenth.get_legend().get_window_extent().x1 <= figure.bbox.x1


def test_a_picture_that_is_not_its_own_is_not_replaced(tmp_path):
    (photo := tmp_path / "photo.png").write_bytes(b"a holiday")
    done = chargeend(
        "evaluate", TRACES / "nmc_cccv_warm.csv", "--config", TRACES / "nmc_cccv.json", "--plot", photo
    )
    assert (done.returncode, photo.read_bytes()) == (2, b"a holiday") and "--force" in done.stderr


def test_the_tables_show_the_papers_limit_on_a_cc_cv_charger(tmp_path):
    log, config, plot = TRACES / "nmc_cccv_warm.csv", TRACES / "nmc_cccv.json", tmp_path / "figures.png"
    done = chargeend("evaluate", log, "--config", config, "--plot", plot)
    assert done.returncode == 0 and plot.read_bytes().startswith(b"\x89PNG")
    counter, paper, corridor = (row(done.stdout, method) for method in ("counter", "paper", "corridor"))
    assert counter[0] == paper[0] == pytest.approx(5, abs=0.1)  # 100 % is 5 off on average from 90 % on
    assert paper[1] < counter[1] / 2
    assert paper[2] > 20 > 5 > corridor[2]
    assert row(done.stdout, "35 low")[-1] == 0
    verdict = done.stdout.index(f"(method corridor), the SOC is off by {corridor[0]:.1f} points")
    assert verdict < done.stdout.index("Figures 7 to 9")


def test_short_charges_are_named_and_are_not_enough_alone(tmp_path):
    config = write_config(tmp_path / "config.json")
    short = write_log(tmp_path / "[bold]short.csv", rest(3) + stepped(90))
    done = chargeend("evaluate", short, "--config", config)
    assert done.returncode == 2 and "no full charge adds 15 % or more" in done.stderr
    done = chargeend("evaluate", short, write_log(tmp_path / "long.csv", stepped()), "--config", config)
    assert re.search(r"left out: .*\[bold\]short.csv, 180 s .*: too short", done.stdout)
    assert "Full charges tried: 1," in done.stdout


@needs_data
def test_the_counters_figures_on_real_bus_charges_match_a_separate_float_calculation():
    folder = DATA / "traces" / "bus_lfp"
    logs = sorted(folder.glob("*.csv"))[1::2]
    done = chargeend("evaluate", *logs, "--config", folder / "config.json", "--all-full", "--mode", "dc")
    assert row(done.stdout, "counter") == pytest.approx([13.13, 35.02, 15.48, 0.02, 0], abs=0.05)
