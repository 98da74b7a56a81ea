import numpy as np

from chargeend import make_config
from chargeend_tools.engine import Job, run_gauge
from chargeend_tools.replay.plot import draw
from logs.sample_logs import CHARGE, CONFIG, SETTINGS, cycles, native, read


def drawn(folder, rows, config=CONFIG):
    job = Job(config, read(folder, native(rows), config), 1000)
    return draw(job, *run_gauge([job]))


def lines_drawn(folder, rows, config=CONFIG):
    figure = drawn(folder, rows, config)
    return {line.get_label(): np.array(line.get_ydata()) for axes in figure.axes for line in axes.lines}


def test_the_threshold_follows_the_temperature_while_charging(tmp_path):
    section = {"threshold_mv": 4000, "threshold_map": {"linear_uv_per_c": [-10_000, 0]}}
    lines = lines_drawn(tmp_path, CHARGE, make_config({**SETTINGS, "method": "paper", "ac": section}))
    # 10 mV lower for each degree above 25 °C: row 15 is at 23 °C and row 55 at 27 °C.
    np.testing.assert_allclose(lines["threshold"][[0, 15, 55]], [np.nan, 4.02, 3.98])
    assert lines["SOC"][[0, -1]].tolist() == [10, 100]


def test_the_corridor_method_draws_the_full_voltage_and_no_threshold(tmp_path):
    lines = lines_drawn(tmp_path, CHARGE)
    assert "threshold" not in lines
    assert lines["full"].tolist() == [4.2, 4.2]


def test_a_full_charge_is_drawn_with_the_interval_the_reference_and_a_plain_counter(tmp_path):
    soc, error, *_ = drawn(tmp_path, CHARGE).axes
    assert {"SOC", "uncertainty interval", "plain counter", "reference, counted from full"} < set(
        soc.get_legend_handles_labels()[1]
    )
    assert [label.partition(":")[0] for label in error.get_legend_handles_labels()[1]] == [
        "this gauge",
        "a plain counter",
        "the reference",
    ]


def test_the_shade_begins_where_the_soc_leaves_the_count(tmp_path):
    soc = drawn(
        tmp_path, CHARGE, make_config({**SETTINGS, "method": "paper", "ac": {"threshold_mv": 4005}})
    ).axes[0]
    [shade] = (each for each in soc.collections if each.get_label() == "corrected by: charge end")
    minutes = np.concatenate([path.vertices[:, 0] for path in shade.get_paths()])
    assert 42 == minutes.min() < minutes.max() <= 62  # from the threshold to the full voltage, at the latest


def test_weeks_are_wrapped_over_strips_that_follow_one_another(tmp_path):
    rows = [(s * 10, ma // 10, mv, dc) for s, ma, mv, dc in cycles(15)]  # 19.7 days
    strips = [axes.get_xlim() for axes in drawn(tmp_path, rows).axes if axes.get_ylabel() == "SOC (%)"]
    assert strips == [(0, 7), (7, 14), (14, 21)]


def test_a_long_log_is_thinned_but_keeps_its_spikes_and_gaps(tmp_path):
    rows = [(s + 9000 * (s > 20_000), 0, 4100 if s == 12_345 else 3700, 250) for s in range(30_000)]
    voltage = lines_drawn(tmp_path, rows)["highest cell"]
    assert len(voltage) < 5000
    assert np.nanmax(voltage) == 4.1
    assert np.isnan(voltage).sum() == 1
