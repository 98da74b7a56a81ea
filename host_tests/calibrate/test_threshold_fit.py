import random

import pytest

from calibrate.made_up import SETTINGS, as_charge, stepped
from chargeend import make_config
from chargeend.paper.threshold import Threshold
from chargeend_tools.calibration.landmark import Landmark, Point
from chargeend_tools.calibration.threshold_fit import fit_threshold

TRUE_MAPS_MV = {
    "fixed": lambda cold_c, warm_c: 4020,
    "linear": lambda cold_c, warm_c: 4100 - 2.5 * cold_c - 0.8 * warm_c,
    "nonlinear": lambda cold_c, warm_c: 4120 - 5 * cold_c - 0.8 * warm_c + 0.07 * cold_c**2,
}


def points_of(true_mv, count=40):
    noise, points = random.Random(1), []
    for _ in range(count):
        cold_dc = noise.randint(0, 400)
        warm_dc = cold_dc + noise.randint(0, 80)
        at_80_mv = true_mv(cold_dc / 10, warm_dc / 10) + noise.gauss(0, 1.5)
        points.append(Landmark().read(as_charge(stepped(70, at_80_mv=at_80_mv, t_dc=(cold_dc, warm_dc)))))
    return points


@pytest.mark.parametrize("shape", TRUE_MAPS_MV)
def test_a_known_map_is_recovered_from_noisy_charges_shape_and_all(shape):
    fit = fit_threshold(points_of(TRUE_MAPS_MV[shape]), 4200)
    assert fit.shape == shape
    assert 1 < fit.error_mv < 2
    for cold_c, warm_c in ((4, 6), (12, 19), (25, 26), (35, 39)):
        fitted_mv = Threshold(fit.settings).at(10 * cold_c, 10 * warm_c)
        assert fitted_mv == pytest.approx(TRUE_MAPS_MV[shape](cold_c, warm_c), abs=2.5)


def test_the_user_may_choose_the_shape():
    assert fit_threshold(points_of(TRUE_MAPS_MV["linear"]), 4200, "fixed").settings.keys() == {"threshold_mv"}


def test_two_charges_cannot_vouch_for_a_slope_but_can_be_given_one():
    points = [Point(50, 50, 4100), Point(250, 250, 4000)]
    assert fit_threshold(points, 4200).settings == {"threshold_mv": 4050}
    assert Threshold(fit_threshold(points, 4200, "linear").settings).at(100, 100) == 4075


def test_sensors_that_move_together_share_the_slope():
    noise = random.Random(2)
    points = [
        Point(dc, dc + noise.randint(9, 11), 4100 - dc // 5 + noise.randint(-4, 4))
        for dc in range(0, 400, 50)
    ]
    slopes_uv = fit_threshold(points, 4200, "linear").settings["threshold_map"]["linear_uv_per_c"]
    assert sum(slopes_uv) == pytest.approx(-2000, abs=200)
    assert all(-4000 < slope_uv < 2000 for slope_uv in slopes_uv)


@pytest.mark.parametrize("seed", range(20))
def test_any_points_give_a_valid_map_that_stays_within_the_voltages_seen(seed):
    noise = random.Random(seed)
    low_dc, width_dc = noise.randint(-390, 600), noise.choice((0, 5, 50, 300))
    temperatures = [low_dc + noise.randint(0, width_dc) for _ in range(noise.randint(1, 12))]
    points = [Point(dc, dc + noise.randint(0, 50), noise.randint(3000, 4150)) for dc in temperatures]
    settings = fit_threshold(points, 4200, "nonlinear").settings
    threshold = Threshold(make_config(SETTINGS | {"ac": settings})["ac"])
    seen_mv = [point.v_max_mv for point in points]
    for t_dc in ((-390, -390), (-390, 1000), (250, 250), (1000, 1000)):
        assert min(seen_mv) <= threshold.at(*t_dc) <= max(seen_mv)


def test_a_threshold_at_the_full_voltage_is_held_below_it_so_that_it_can_be_crossed():
    fit = fit_threshold([Point(250, 250, 4203)], 4200)
    assert (fit.settings, fit.at_full) == ({"threshold_mv": 4190}, 1)


def test_the_order_of_the_logs_does_not_matter():
    points = points_of(TRUE_MAPS_MV["nonlinear"])
    assert (
        fit_threshold(points, 4200).held_out_mv == fit_threshold(points[1::2] + points[::2], 4200).held_out_mv
    )


def test_a_threshold_that_is_held_under_the_full_voltage_owns_up_to_its_error():
    fit = fit_threshold([Point(50, 50, 4200), Point(250, 250, 4200)], 4200)
    assert (fit.settings, fit.error_mv, fit.held_out_mv) == ({"threshold_mv": 4190}, 10, {"fixed": 10})
