"""Each part of estimation/ alone, against the equations of docs/methods.md."""

import math
from itertools import pairwise

import pytest
from pytest import approx

from chargeend import AC, Gauge, make_config
from chargeend.charge_end.charge_to_full import ChargeToFull
from chargeend.estimation.forecast import Forecast
from chargeend.estimation.fusion import Fusion
from chargeend.estimation.gauge_mixer import GaugeMixer
from chargeend.estimation.interval import Interval
from chargeend.estimation.ocv_bounds import OcvBounds
from chargeend.estimation.ocv_uncertainty import OcvUncertainty
from chargeend.estimation.restart import RestartCheck
from chargeend.estimation.rested_full import RestedFull
from chargeend.estimation.usable import UsableCapacity
from chargeend.estimation.voltage_step import VoltageStep
from chargeend.sources import CHARGE_END, CUT_OFF, FULL, NONE, OCV, RESTART, USABLE_CAPACITY
from chargeend.warnings import SOC_RESTARTED
from core_parts import LINEAR_CELL, PCT, Rig, bounds_of, in_pct, ocv_mv, sample_of


class TestInterval:
    def at(self, rig, lower_pct, estimate_pct, upper_pct):
        interval = Interval(rig.config, rig.window)
        interval.set(lower_pct * PCT, estimate_pct * PCT, upper_pct * PCT)
        return interval

    def test_the_count_moves_it_and_the_sensors_gain_and_offset_widen_it(self):
        interval = self.at(Rig().feed(-500, 3700, dt_s=3600), 10, 10, 10)
        interval.count(100 * PCT)
        error_pct = 0.015 * 50 + 100 / 400
        assert in_pct(interval) == approx((60 - error_pct, 60, 60 + error_pct), abs=0.05)

    def test_a_missing_current_widens_it_by_1c_either_way(self):
        interval = self.at(Rig().feed(None, 3700, dt_s=360), 50, 50, 50)
        interval.count(100 * PCT)
        assert in_pct(interval) == approx((40, 50, 60), abs=0.1)

    def test_charge_that_may_be_lost_widens_only_the_deeper_side(self):
        interval = self.at(Rig(charge_loss_pct=20).feed(1000, 3900, dt_s=360, mode=AC), 50, 50, 50)
        interval.count(100 * PCT)
        assert in_pct(interval) == approx((40, 40, 42), abs=0.2)

    def test_a_source_pulls_a_bound_inward_more_slowly_the_wider_it_is(self):
        moved_pct = []
        for upper_pct in (45, 95):
            interval = self.at(Rig().feed(0, 3700), 20, 40, 60)
            interval.narrow(bounds_of(30, 40, upper_pct))
            moved_pct.append(in_pct(interval)[0] - 20)
        assert 10 > moved_pct[0] > moved_pct[1] > 0

    def test_a_source_that_is_wider_on_both_sides_moves_neither_bound(self):
        interval = self.at(Rig().feed(0, 3700), 38, 40, 42)
        interval.narrow(bounds_of(10, 40, 70))
        assert in_pct(interval) == (38, 40, 42)

    def test_a_bound_that_comes_within_5_points_of_the_other_pushes_it_ahead(self):
        interval = self.at(Rig().feed(0, 3700), 20, 30, 44)
        for _ in range(200):
            interval.narrow(bounds_of(43, 50, 70))
        assert in_pct(interval)[::2] == approx((43, 48), abs=0.1)

    def test_far_bounds_are_used_only_after_a_minute_or_two(self):
        interval = self.at(Rig().feed(0, 3700, dt_s=30), 48, 50, 52)
        assert interval.accepts(bounds_of(53, 55, 57), False)
        accepted = [interval.accepts(bounds_of(0, 1, 2), False) for _ in range(5)]
        assert not any(accepted[:2]) and accepted[-1]


class TestOcvBounds:
    def read(self, rig):
        source = rig.make(OcvBounds)
        source.update()
        return source

    @pytest.mark.parametrize("depth_pct", [10, 50, 90])
    def test_the_reference_load_gives_the_depth_and_what_remains(self, depth_pct):
        source = self.read(Rig().hold(-200, ocv_mv(depth_pct) - 20))
        lower, estimate, upper = in_pct(source.depth)
        assert lower < depth_pct < upper and estimate == approx(depth_pct, abs=0.3)
        assert in_pct(source.remaining)[1] == approx(100 - depth_pct, abs=0.3)

    def test_a_heavy_load_or_the_cold_widens_the_bounds(self):
        mild, heavy, cold = (
            self.read(Rig().hold(current_ma, 3700, temperature_dc=dc)).depth.width_ppm()
            for current_ma, dc in ((-200, 250), (-1000, 250), (-200, -100))
        )
        assert heavy > mild and cold > mild

    @pytest.mark.parametrize("resistance_mv", [30, 100, 400])
    def test_nothing_remains_at_the_cut_off_however_wrong_the_resistance_is(self, resistance_mv):
        rig = Rig()
        rig.parameters.resistance_mv_at_1c = resistance_mv
        source = self.read(rig.hold(-1000, 2980))
        assert source.finds_cut_off() and in_pct(source.remaining) == approx((0, 0, 0), abs=0.5)

    def test_a_surge_to_the_cut_off_voltage_is_no_cut_off(self):
        assert not self.read(Rig().hold(-100, 3300).feed(-3000, 2950, dt_s=2)).finds_cut_off()


class TestOcvUncertainty:
    def test_the_loads_part_is_the_drop_times_the_resistances_uncertainty(self):
        rig = Rig().hold(-1000, 3500)
        rig.parameters.resistance_uncertainty_pct = 50
        assert rig.make(OcvUncertainty).load_uv() / 1000 == approx(50, abs=1)

    def test_the_own_curve_is_surest_at_the_load_and_temperature_that_it_was_measured_at(self):
        def own_uv(current_ma, temperature_dc):
            rig = Rig().hold(current_ma, 3600, temperature_dc=temperature_dc)
            rig.curve.usual_uv, rig.curve.usual_dc = 50_000, 250
            return rig.make(OcvUncertainty).own_uv()

        others = own_uv(-100, 250), own_uv(-1000, 250), own_uv(-500, 100), own_uv(-500, 400)
        assert own_uv(-500, 250) < min(others)

    def test_the_further_lag_grows_with_the_square_of_the_cold(self):
        mild, cool, cold = (
            Rig().feed(0, 3600, temperature_dc=dc).make(OcvUncertainty).further_lag_ppm()
            for dc in (200, 100, 0)
        )
        assert mild == 0 < cool and cold == 4 * cool


class TestRestedFull:
    def full_after_s(self, rig, *readings, follows_step=False, **more):
        source = RestedFull(rig.config, rig.window, rig.cell)
        source.follows_step = follows_step
        for seconds in range(30, 4 * 3600, 30):
            rig.feed(*readings, dt_s=30, **more)
            if source.finds_full(rig.charger, 50 * PCT, False):
                return seconds
        return None

    def test_a_minute_at_the_cv_voltage_with_no_current_is_full(self):
        assert self.full_after_s(Rig(), 0, 4205) == 60

    def test_three_hours_on_a_float_are_full(self):
        assert self.full_after_s(Rig(brim_mv=[4100, 4600]), 2, 4120, mode=AC) == 3 * 3600

    def test_a_charge_a_lone_cell_or_a_voltage_that_stepped_there_is_not(self):
        assert self.full_after_s(Rig(), 300, 4205, mode=AC) is None
        assert self.full_after_s(Rig(), 0, 4205, spread_mv=300) is None
        assert self.full_after_s(Rig(), 0, 4205, follows_step=True) is None


@pytest.mark.parametrize(
    ("readings", "source"),
    [
        ({"current_ma": 0, "voltage_mv": 4205}, FULL),
        ({"current_ma": 500, "voltage_mv": 4100, "mode": AC}, CHARGE_END),
        ({"current_ma": -200, "voltage_mv": 2980}, CUT_OFF),
        ({"current_ma": -200, "voltage_mv": 3600}, OCV),
        ({"current_ma": -200, "voltage_mv": None}, NONE),
    ],
)
def test_fusion_picks_the_first_source_that_applies(readings, source):
    rig = Rig().hold(**readings)
    to_full = ChargeToFull(rig.config, rig.sampler, rig.phase, rig.preset)
    rested = RestedFull(rig.config, rig.window, rig.cell)
    fusion, mixer = Fusion(rig.window, rig.phase, to_full, rig.make(OcvBounds), rested), mixer_of(rig, 50)
    assert [fusion.fuse(rig.charger, mixer) for _ in range(2)][-1] == source


class TestVoltageStep:
    def breaks(self, readings):
        """For each window, after a rest at a depth of 80 %: whether the count is broken; and the part."""
        rig = Rig().hold(0, ocv_mv(80))
        step, broken = rig.make(VoltageStep), []
        for current_ma, voltage_mv in readings:
            rig.feed(current_ma, voltage_mv, dt_s=30)
            depth_pct = (4200 - voltage_mv) / 12
            bounds = bounds_of(depth_pct - 5, depth_pct, depth_pct + 5)
            broken.append(step.has_stayed(rig.charger, bounds, 80 * PCT))
        return broken, step

    def test_a_step_that_stays_for_a_few_minutes_breaks_the_count(self):
        broken, _ = self.breaks([(0, ocv_mv(20))] * 10)
        assert not any(broken[:4]) and broken[-1]

    def test_a_step_that_comes_back_is_forgotten(self):
        broken, step = self.breaks([(0, ocv_mv(20))] * 3 + [(0, ocv_mv(80))] * 10)
        assert not any(broken) and not step.step_uv

    def test_a_step_that_the_current_explains_is_none(self):
        assert not self.breaks([(-2000, ocv_mv(80) - 150)])[1].step_uv

    def test_a_step_to_the_chargers_voltage_stays_in_doubt_until_a_load_draws(self):
        broken, step = self.breaks([(0, 4215)] * 30)
        assert not any(broken) and step.step_uv
        assert self.breaks([(0, 4215)] * 3 + [(-100, 4205)] * 10)[0][-1]


class TestRestartCheck:
    def opened(self, rig, is_announced=True):
        check = RestartCheck(rig.sampler, rig.cell)
        check.open(is_announced)
        return check

    def test_a_near_miss_rules_the_soc_out_at_rest_but_not_under_load(self):
        bounds = bounds_of(55, 60, 65)
        assert self.opened(Rig().hold(0, 3500)).rules_out(50 * PCT, bounds)
        assert not self.opened(Rig().hold(-500, 3450)).rules_out(50 * PCT, bounds)

    def test_it_closes_after_five_minutes_of_agreement(self):
        check = self.opened(Rig().feed(0, 3600, dt_s=30))
        for _ in range(10):
            assert check.open_s and not check.rules_out(50 * PCT, bounds_of(45, 50, 55))
        assert not check.open_s

    def test_one_short_wake_is_not_enough_and_two_that_agree_are(self):
        check = self.opened(Rig().feed(0, 3240, dt_s=0))
        assert not check.rules_out(20 * PCT, bounds_of(75, 80, 85))
        check.open(True)
        assert check.rules_out(20 * PCT, bounds_of(75, 80, 85))

    @pytest.mark.parametrize("is_announced", [True, False])
    def test_only_a_reset_lets_the_soc_fall_while_charge_flows_in(self, is_announced):
        check = self.opened(Rig().feed(500, 3300, mode=AC), is_announced)
        assert check.rules_out(20 * PCT, bounds_of(75, 80, 85)) == is_announced


class TestUsableCapacity:
    def followed(self, depth_pct, remaining):
        """Under a load for which the model foretells 90 %: 120 mV more than C/5, and no lag."""
        rig = Rig().hold(-1400, 3500)
        rig.parameters.lag_ppm_per_mv = 0
        usable = UsableCapacity(rig.parameters, rig.window, rig.cell)
        for _ in range(30):
            usable.update(depth_pct * PCT, remaining)
        return in_pct(usable)

    def test_a_voltage_with_wide_bounds_leaves_it_to_the_model(self):
        lower, estimate, upper = self.followed(30, bounds_of(20, 40, 90))
        assert lower < 90 < upper and estimate == approx(90, abs=0.3)

    def test_a_voltage_with_narrow_bounds_makes_it_the_depth_plus_what_remains(self):
        assert self.followed(70, bounds_of(3, 3, 3)) == approx((73, 73, 73), abs=0.1)

    def test_it_stays_ahead_of_a_depth_past_the_forecast_while_the_voltage_says_much_is_left(self):
        assert self.followed(95, bounds_of(0, 20, 60))[1] > 96

    def test_the_cut_off_closes_it_and_the_next_discharge_opens_it_around_that(self):
        rig = Rig()
        usable = UsableCapacity(rig.parameters, rig.window, rig.cell)
        usable.reach(80 * PCT)
        assert in_pct(usable) == (80, 80, 80)
        usable.reopen()
        assert in_pct(usable) == (80 - 10 - 8, 80, 80 + 10 + 8)  # half of the loss, and a tenth of itself


def mixer_of(rig, soc_pct):
    usable = UsableCapacity(rig.parameters, rig.window, rig.cell)
    mixer = GaugeMixer(rig.config, rig.sampler, rig.phase, rig.cell, usable)
    mixer.start(soc_pct * PCT)
    return mixer


class TestGaugeMixer:
    def steer(self, rig, mixer, current_ma, interval, windows, source=OCV):
        socs_pct = []
        for _ in range(windows):
            moved_ppm = mixer.count(rig.feed(current_ma, 3600).window.counted_ppm)
            mixer.close_window(moved_ppm)
            mixer.steer(interval, source, moved_ppm)
            socs_pct.append(mixer.step(moved_ppm, moved_ppm) / PCT)
        return socs_pct

    def test_the_count_is_a_share_of_the_usable_capacity_and_loses_no_remainder(self):
        mixer = mixer_of(Rig(), 100)
        mixer.set_usable(70 * PCT)
        assert sum(mixer.count(-1) for _ in range(700)) == -1000

    def test_a_new_usable_capacity_moves_neither_the_depth_nor_at_once_the_soc(self):
        mixer = mixer_of(Rig(), 60)
        mixer.set_usable(80 * PCT)
        assert (mixer.soc_ppm, mixer.depth_ppm(0)) == (60 * PCT, 40 * PCT)

    def test_a_load_then_brings_the_soc_to_one_minus_depth_over_usable_capacity(self):
        rig = Rig()
        mixer = mixer_of(rig, 60)
        mixer.set_usable(80 * PCT)
        socs_pct = self.steer(rig, mixer, -200, bounds_of(0, 50, 100), windows=100)  # to a depth of 60 %
        assert socs_pct[-1] == approx(100 * (1 - 60 / 80), abs=0.5) and mixer.source == USABLE_CAPACITY
        assert socs_pct == sorted(socs_pct, reverse=True)

    def test_a_rest_does_not(self):
        rig = Rig()
        mixer = mixer_of(rig, 60)
        mixer.set_usable(80 * PCT)
        assert set(self.steer(rig, mixer, 0, bounds_of(35, 40, 45), windows=200)) == {60}

    def test_an_soc_outside_the_interval_is_eased_in_after_half_an_hour_of_rest(self):
        rig = Rig()
        socs_pct = self.steer(rig, mixer_of(rig, 60), 0, bounds_of(50, 52, 54), windows=400)
        assert set(socs_pct[:49]) == {60} and 46 <= socs_pct[-1] <= 50

    def test_the_cut_off_takes_the_soc_to_zero_at_the_limited_rate(self):
        rig = Rig()
        socs_pct = self.steer(rig, mixer_of(rig, 5), 0, bounds_of(100, 100, 100), windows=3, source=CUT_OFF)
        assert socs_pct == approx([3.2, 1.4, 0])  # 3 % a minute, in windows of 36 s


class TestForecast:
    def after(self, rig, *readings, **more):
        taper = ChargeToFull(rig.config, rig.sampler, rig.phase, rig.preset).taper
        forecast = Forecast(rig.parameters, rig.window, rig.cell, rig.phase, taper)
        for _ in range(3):
            rig.feed(*readings, **more)
            forecast.update()
        return forecast, taper.time_constant_s

    def test_the_time_to_empty_is_the_charge_left_over_the_load(self):
        assert self.after(Rig(), -250, 3600)[0].to_empty_s(50 * PCT) == 2 * 3600

    def test_there_is_no_time_at_rest(self):
        rig = Rig()
        forecast, _ = self.after(rig, 0, 3600)
        assert forecast.to_empty_s(50 * PCT) is None and forecast.to_full_s(rig.charger, 50 * PCT) is None

    def test_the_time_to_full_is_the_constant_current_and_then_an_exponential_taper(self):
        rig = Rig()
        forecast, tau_s = self.after(rig, 500, 3600, mode=AC)
        taper_mah = (500 - 50) * tau_s / 3600
        expected_s = (600 - taper_mah) / 500 * 3600 + tau_s * math.log(500 / 50)
        assert forecast.to_full_s(rig.charger, 60 * PCT) == approx(expected_s, rel=0.02)


class TestPipeline:
    def rested(self, soc_pct, true_pct, is_reset):
        gauge = Gauge(make_config(LINEAR_CELL), soc=100 * soc_pct)
        if is_reset:
            gauge.interrupt()
        for _ in range(4):
            gauge.step(sample_of(0, ocv_mv(100 - true_pct)))
        return gauge

    def test_after_a_reset_an_soc_that_the_voltage_rules_out_jumps_with_a_warning(self):
        gauge = self.rested(20, 80, is_reset=True)
        assert gauge.soc / 100 == approx(80, abs=2)
        assert (gauge.source, gauge.warnings) == (RESTART, SOC_RESTARTED)

    def test_one_that_the_voltage_allows_or_that_the_user_gave_stays(self):
        assert self.rested(78, 80, is_reset=True).soc == 7800
        assert self.rested(20, 80, is_reset=False).soc == 2000

    @pytest.mark.parametrize("gap", [[], [None]])
    def test_another_pack_restarts_the_soc_within_minutes(self, gap):
        gauge = self.rested(50, 50, is_reset=False)
        for voltage_mv in gap + [ocv_mv(10)] * 15:
            gauge.step(sample_of(0, voltage_mv))
        assert gauge.soc / 100 == approx(90, abs=2) and gauge.warnings == SOC_RESTARTED

    def test_a_discharge_that_learns_a_smaller_capacity_ends_at_zero_without_a_jump(self):
        gauge, socs = Gauge(make_config(LINEAR_CELL), soc=10000), []
        for _ in range(4):
            gauge.step(sample_of(0, 4200))
        for mah in range(2, 801, 2):
            socs.append(gauge.step(sample_of(-200, ocv_mv(mah / 8) - 20)))
        assert gauge.capacity_mah == approx(800, rel=0.02) and socs[-1] <= 100
        assert gauge.usable_mah == approx(800, abs=4)  # at the cut-off it is the charge that was counted
        assert all(0 <= before - after <= 180 + 25 for before, after in pairwise(socs))
