import numpy as np

from chargeend import make_config
from chargeend_tools.engine import Job, run_gauge
from chargeend_tools.replay.plot import draw
from logs.sample_logs import CHARGE, CONFIG, SETTINGS, native, read


def lines_drawn(folder, rows, config=CONFIG):
    job = Job(config, read(folder, native(rows), config), 1000)
    figure = draw(job, *run_gauge([job]))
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


def test_a_long_log_is_thinned_but_keeps_its_spikes_and_gaps(tmp_path):
    rows = [(s + 9000 * (s > 20_000), 0, 4100 if s == 12_345 else 3700, 250) for s in range(30_000)]
    voltage = lines_drawn(tmp_path, rows)["highest cell"]
    assert len(voltage) < 5000
    assert np.nanmax(voltage) == 4.1
    assert np.isnan(voltage).sum() == 1
