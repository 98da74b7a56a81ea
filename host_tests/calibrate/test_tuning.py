import numpy as np
import pytest

from calibrate.made_up import CONFIG, SETTINGS, as_charge, rows, stepped
from chargeend import AC, DC, make_config
from chargeend_tools.calibration.tuning import representatives, tune


def shaped(voltage_mv, mode=DC):
    """A stepped charge whose voltage is a given function of the SOC."""
    made = stepped(mode=mode)
    truth_pct = as_charge(made).truth_pct
    return as_charge(
        [(*row[:2], round(voltage_mv(pct)), *row[3:]) for row, pct in zip(made, truth_pct, strict=True)]
    )


def straight_mv(soc_pct):
    return 3200 + 10 * soc_pct


def late_knee_mv(soc_pct):
    """Equation 4 leaves a gap of headroom ** γ, so it follows this curve exactly with γ = 2."""
    return 4200 - 200 * (max(0, 100 - soc_pct) / 20) ** 0.5


@pytest.mark.parametrize(
    ("voltage_mv", "gammas_pct"), [(straight_mv, {100, 125}), (late_knee_mv, {200, 300})]
)
def test_gamma_follows_the_bend_of_the_voltage_curve(voltage_mv, gammas_pct):
    tuning = tune({"dc": [shaped(voltage_mv)]}, CONFIG)["dc"]
    assert tuning.gamma_pct in gammas_pct
    assert tuning.alpha_pct[0] == [10, 100] and tuning.alpha_pct[1][0] == 100


def test_alpha_drops_where_the_voltage_misleads_at_high_current():
    charge = shaped(lambda soc_pct: 4180 if 55 < soc_pct < 60 else straight_mv(soc_pct))
    config = make_config(SETTINGS | {"dc": {"threshold_mv": 3650}})
    assert tune({"dc": [charge]}, config)["dc"].alpha_pct[1][1] < 100


def test_the_two_modes_share_one_gamma():
    tunings = tune({"ac": [shaped(straight_mv, AC)], "dc": [shaped(late_knee_mv)]}, CONFIG)
    assert tunings["ac"].gamma_pct == tunings["dc"].gamma_pct


def test_charges_too_short_to_correct_over_tune_nothing():
    assert tune({"dc": [as_charge(stepped(90))]}, CONFIG) == {}


def test_the_work_is_bounded_however_many_and_long_the_charges_are():
    quick, slow = as_charge(stepped()), as_charge(rows(6000, 10, 3900) + stepped(90))
    for charges in ([quick] * 500, [slow] * 500, [quick, slow] * 250):
        chosen = representatives(charges)
        assert 3 <= len(chosen) <= 6
        assert sum(len(charge.log) for charge in chosen) <= 2500


def test_the_chosen_charges_span_quick_and_slow_finishes():
    slow = as_charge(stepped(30, 90) + rows(100, 100, 4200))
    chosen = representatives([as_charge(stepped())] * 20 + [slow] * 20)
    assert {len(charge.log) for charge in chosen} == {86, 150}


def test_thinning_loses_no_charge():
    [thin] = representatives([as_charge(rows(6000, 10, 3900) + stepped(90))])
    counted_pct = thin.log.current_ma * thin.log.dt_ms / 36e6
    assert counted_pct[1:] == pytest.approx(-np.diff(thin.to_go_pct), abs=0.002)
