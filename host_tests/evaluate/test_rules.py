from math import nan

import numpy as np
import pytest

from calibrate.made_up import CONFIG, as_log, rows
from chargeend_tools.evaluation.kalman import kalman
from chargeend_tools.evaluation.rules import Task, counter, reset_at_full, taper_blend

BULK = rows(11, 1000, 4000)  # ten points, as the first row takes no time


def shown(rule, made, start_pct=50, **more):
    return rule(Task(CONFIG, as_log(made), start_pct, **more))


def test_the_counter_jumps_at_the_full_voltage_and_stops_at_empty():
    soc_pct = shown(counter, BULK + rows(1, 1000, 4195) + rows(120, -1000, 3500) + rows(1, 1000, nan))
    assert soc_pct[[10, 11, 12, -2, -1]] == pytest.approx([60, 100, 99, 0, 1])


def test_the_reset_at_full_waits_three_unbroken_minutes():
    tail = rows(4, 100, 4160)
    soc_pct = shown(reset_at_full, BULK + tail + rows(1, 200, 4160) + tail + rows(1, 100, 4160))
    assert soc_pct[-2:] == pytest.approx([61, 100])


def test_taper_blend_never_falls_and_gains_on_a_low_count():
    taper = [row for ma in np.geomspace(1000, 100, 60) for row in rows(1, ma, 4200)]
    soc_pct = shown(taper_blend, BULK + taper)
    assert soc_pct[10] == pytest.approx(60) and np.diff(soc_pct).min() >= 0
    assert soc_pct[-1] == pytest.approx(100, abs=0.1)  # the count alone reaches 84


def test_the_kalman_filter_finds_the_rest_voltages_soc_and_sooner_after_a_reset():
    made = rows(2, 0, nan, 0) + rows(600, 0, 3840, 0)  # 60 % on its curve
    calm, reset = shown(kalman, made, 20), shown(kalman, made, 20, resets=[2])
    assert calm[1] == 20 and calm[10] < reset[10] - 5
    assert (calm[-1], reset[-1]) == pytest.approx((60, 60), abs=0.5)
