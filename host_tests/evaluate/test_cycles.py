import numpy as np
import pytest

from calibrate.made_up import SETTINGS, as_log, rows
from chargeend_tools.engine import Run
from chargeend_tools.errors import InputError
from chargeend_tools.evaluation.cycles import CycleResult
from chargeend_tools.evaluation.faults import (
    as_logged,
    cheap_sensor,
    never_full,
    power_cuts,
    rating_too_high,
    split_cycles,
)


def cycled(*turns_pct, gap_before_row=None):
    """At 1 C from one SOC to the next, a point a row."""
    truth_pct = np.interp(
        np.arange(abs(np.diff(turns_pct)).sum() + 1), np.r_[0, abs(np.diff(turns_pct)).cumsum()], turns_pct
    )
    made = [row for step in np.diff(truth_pct, prepend=truth_pct[0]) for row in rows(1, 1000 * step, 3700)]
    return split_cycles(as_log(made, gap_before_row), truth_pct, SETTINGS)


def counted_pct(scenario):
    return np.cumsum(scenario.log.current_ma * scenario.log.dt_ms) / 36e6


def test_a_short_log_is_repeated_to_nine_cycles_without_its_loose_ends():
    scenario = as_logged(cycled(40, 100, 90, 100, 20, 100, 55))
    assert (scenario.first_scored, len(scenario.log)) == (3 * 180, 9 * 180)
    assert 100 + counted_pct(scenario) == pytest.approx(scenario.truth_pct)


def test_a_long_log_is_taken_as_it_is():
    assert len(as_logged(cycled(40, *[100, 50] * 10)).log) == 1 + 60 + 19 * 50


def test_a_gap_stays_a_gap_in_each_repeat():
    assert len(as_logged(cycled(100, 20, 100, gap_before_row=30)).log.gaps) == 9


@pytest.mark.parametrize("turns_pct", [(30, 100, 30), (100, 90, 100)])
def test_a_log_without_a_whole_cycle_is_refused(turns_pct):
    with pytest.raises(InputError, match="needs a cycle from full"):
        cycled(*turns_pct)


def test_a_fault_is_left_out_where_the_log_does_not_suit_it():
    assert rating_too_high(cycled(100, 0, 100)).settings["capacity_mah"] == 1350
    assert rating_too_high(cycled(100, 10, 100)) is None and power_cuts(cycled(100, 70, 100)) is None


def test_a_cheap_sensor_has_a_gain_error_and_an_offset():
    assert set(cheap_sensor(cycled(100, 20, 100)).log.current_ma) == {-1034, -4, 1026}


def test_never_full_stays_between_the_ends_for_ten_days_and_drifts():
    scenario = never_full(cycled(100, 0, 100))
    scored = slice(scenario.first_scored, None)
    assert (scenario.truth_pct[scored].min(), scenario.truth_pct[scored].max()) == (15, 85)
    assert 10 <= np.ptp(scenario.log.time_s[scored]) / 86400 < 10.5
    assert scenario.log.current_ma[scored].mean() == pytest.approx(2, abs=0.01)


def test_a_power_cut_hides_thirty_points_in_each_scored_cycle():
    scenario = power_cuts(cycled(100, 0, 100))
    leaps = np.flatnonzero(abs(np.diff(scenario.truth_pct)) > 30) + 1
    assert tuple(leaps) == scenario.resets and len(leaps) == 6


def test_the_figures_leave_out_the_first_cycles_and_weigh_the_rest_by_time():
    scenario = as_logged(cycled(100, 0, 100))
    # 19 rows in 200 are under 10 %.
    soc = 100 * (scenario.truth_pct + np.where(scenario.truth_pct < 10, 8, 1))
    soc[: scenario.first_scored] = 0
    run = Run(soc, soc, soc > 0, b"", 0, least_soc=soc - 300, most_soc=soc + 100)
    assert CycleResult(scenario, run, {}).figures == pytest.approx((1 + 7 * 0.095, 8, 8, 90.5, 4))
