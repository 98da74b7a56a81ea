"""Each part of cell/ alone, against the equations of docs/methods.md."""

import math

import pytest
from pytest import approx

from chargeend import AC
from chargeend.cell.ocv_curve import EMPTY_KNOT, KNOTS_PPM
from chargeend.cell.pack_view import PackView
from core_parts import PCT, Rig, ocv_mv


@pytest.mark.parametrize("depth_pct", [0, 7, 50, 93, 100])
def test_a_new_curve_is_the_presets(depth_pct):
    assert Rig().curve.depth_ppm(ocv_mv(depth_pct) * 1000) / PCT == approx(depth_pct, abs=0.2)


def test_the_curve_ends_where_a_fifth_of_1c_reaches_the_cut_off():
    curve = Rig(empty_mv=3280).curve  # an OCV of 3300 mV, which is three quarters down the preset
    assert curve.depth_ppm(3_300_000) == 100 * PCT
    assert curve.depth_ppm(3_750_000) / PCT == approx(50, abs=0.3)


def test_the_packs_own_knots_stay_and_their_gap_to_the_preset_fades_toward_empty():
    rig = Rig()
    known = KNOTS_PPM.index(20 * PCT)
    for knot in range(1, known + 1):
        rig.curve.ocv_uv[knot] -= 40_000
    own_uv = rig.curve.ocv_uv[1 : known + 1]
    rig.curve.known_knots, rig.curve.is_stale = known, True
    rig.complete_curve()
    assert rig.curve.ocv_uv[1 : known + 1] == own_uv
    assert rig.curve.ocv_uv[KNOTS_PPM.index(60 * PCT)] / 1000 == approx(ocv_mv(60) - 20, abs=3)
    assert rig.curve.ocv_uv[EMPTY_KNOT] == 3_000_000


def test_the_curve_never_rises_with_depth():
    rig = Rig()
    rig.curve.ocv_uv[3] += 300_000
    rig.curve.known_knots, rig.curve.is_stale = 5, True
    rig.complete_curve()
    assert rig.curve.ocv_uv == sorted(rig.curve.ocv_uv, reverse=True)


@pytest.mark.parametrize(("temperature_dc", "drop_mv"), [(250, 100), (50, 160), (450, 100 / 1.6)])
def test_the_ocv_is_the_voltage_plus_a_drop_that_rises_3_percent_a_degree(temperature_dc, drop_mv):
    cell = Rig().hold(-1000, 3500, temperature_dc=temperature_dc).cell
    assert cell.ocv_uv() / 1000 == approx(3500 + drop_mv, abs=1)


def test_two_thirds_of_the_drop_come_at_once_and_the_rest_with_a_time_constant_of_90_s():
    rig = Rig().feed(-1000, 3500, dt_s=1)
    assert rig.cell.ocv_uv() / 1000 == approx(3500 + 200 / 3, abs=1)
    assert rig.cell.is_surging()
    for _ in range(18):
        rig.feed(-1000, 3500, dt_s=10)
    assert rig.cell.ocv_uv() / 1000 == approx(3600 - 100 / 3 * math.exp(-2), abs=1.5)
    assert not rig.cell.is_surging()


def test_the_usable_capacity_is_the_capacity_at_the_reference_load():
    assert Rig().hold(-200, 3700).cell.usable_ppm() / PCT == approx(100, abs=0.3)


def test_a_heavy_load_leaves_its_extra_drop_and_its_diffusion_lag_behind():
    rig = Rig().hold(-1400, 3500)  # 120 mV more than C/5, which is 10 % of the curve
    rig.parameters.lag_ppm_per_mv = 250  # and so 3 % of lag
    assert rig.cell.usable_ppm() / PCT == approx(87, abs=0.3)


def test_a_pause_does_not_erase_the_recent_load():
    rig = Rig().hold(-1400, 3500)
    before_ppm = rig.cell.usable_ppm()
    assert rig.hold(0, 3640).cell.usable_ppm() == before_ppm


def test_a_charge_builds_the_whole_hysteresis_and_a_discharge_undoes_it():
    rig = Rig(hysteresis_mv=25, ocv_tolerance_mv=1)
    assert rig.hold(-200, 3700).cell.hysteresis_uv() == 0
    assert rig.hold(200, 3700, mode=AC).cell.hysteresis_uv() == approx(50_000, abs=1000)


@pytest.mark.parametrize(("resistance_mv", "cold_c"), [(140, 0), (300, 25), (2000, 40)])
def test_with_no_thermistor_a_high_resistance_is_taken_for_cold(resistance_mv, cold_c):
    rig = Rig()
    rig.parameters.resistance_mv_at_1c = resistance_mv
    assert rig.feed(0, 3700, temperature_dc=None).cell.cold_dc() / 10 == approx(cold_c, abs=0.5)
    assert rig.feed(0, 3700, temperature_dc=250).cell.cold_dc() == 0


def test_forgetting_brings_back_the_rating_and_the_presets_resistance():
    rig = Rig()
    known = rig.parameters
    known.capacity_mah, known.capacity_measured, known.resistance_mv_at_1c = 800, True, 300
    known.offset_ma, known.curve.known_knots = 3, 10
    known.forget(rig.config)
    assert (known.capacity_mah, known.capacity_measured, known.resistance_mv_at_1c) == (1000, False, 100)
    assert (known.offset_ma, known.curve.known_knots) == (0, 0)


def test_a_kept_view_gives_the_present_values_under_the_released_names():
    rig = Rig()
    view = PackView(rig.parameters)
    assert view.sag_uv == [0] * 26
    rig.parameters.resistance_mv_at_1c, rig.parameters.capacity_mah, rig.curve.known_knots = 150, 900, 10
    assert (view.drop_mv_at_1c, view.capacity_mah, view.curve_knots) == (150, 900, 10)
    assert view.sag_uv[10] / 1000 == approx(5400 - ocv_mv(40), abs=3)
