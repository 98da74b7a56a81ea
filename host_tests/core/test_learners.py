"""Each part of learning/ alone, against the equations of docs/methods.md."""

import pytest
from pytest import approx

from chargeend import AC
from chargeend.cell.ocv_curve import KNOTS_PPM
from chargeend.charge_end.charge_to_full import ChargeToFull
from chargeend.learning.capacity import CapacityLearner
from chargeend.learning.charger_settings import ChargerLearner
from chargeend.learning.curve import CurveLearner
from chargeend.learning.diffusion import DiffusionLearner
from chargeend.learning.discharge_record import DischargeRecord
from chargeend.learning.endings import Endings
from chargeend.learning.offset import OffsetLearner
from chargeend.learning.polarity import PolarityCheck
from chargeend.learning.resistance import ResistanceLearner
from chargeend.learning.since_full import SinceFull
from chargeend.learning.span import OPEN_PERMILLE, Span
from chargeend.learning.supervisor import Supervisor
from chargeend.sources import CUT_OFF, FULL, OCV
from chargeend.warnings import CAPACITY_OFF_LABEL, CHARGES_END_SHORT
from core_parts import PCT, Rig, bounds_of, ocv_mv

AT_FULL, AT_EMPTY = bounds_of(0, 0, 0), bounds_of(100, 100, 100)


def measure(span, first, counted_pct, last, is_own=False):
    span.break_count()
    span.set_mark(FULL if first is AT_FULL else OCV, first, False)
    span.count(round(counted_pct * PCT), 0)
    span.observe(OCV, last, is_own)
    return span


class TestSpan:
    @pytest.mark.parametrize(("first", "counted_pct", "last"), [(10, -48, 70), (70, 48, 10)])
    def test_the_capacity_is_the_count_over_the_difference_in_depth(self, first, counted_pct, last):
        span = measure(
            Span(), bounds_of(first, first, first), counted_pct, bounds_of(last - 5, last, last + 5)
        )
        assert (span.lower, span.value, span.upper) == approx((48_000 / 65, 800, 48_000 / 55), abs=1)

    def test_a_span_under_30_percent_measures_nothing(self):
        assert not measure(Span(), AT_FULL, -25, bounds_of(25, 25, 25)).is_new

    def test_a_count_to_an_unknown_depth_says_at_least_that_much(self):
        span = measure(Span(), AT_FULL, -75, bounds_of(0, 50, 100))
        assert (span.lower, span.upper) == (750, OPEN_PERMILLE)

    def test_the_point_with_the_narrowest_interval_is_the_end(self):
        span = measure(Span(), AT_FULL, -48, bounds_of(59, 60, 61))
        span.count(-10 * PCT, 0)
        span.observe(OCV, bounds_of(55, 65, 85), False)
        assert span.value == 800

    def test_nothing_is_measured_across_a_break(self):
        span = measure(Span(), AT_FULL, -10, bounds_of(10, 10, 10))
        span.break_count()
        span.count(-70 * PCT, 0)
        span.observe(CUT_OFF, AT_EMPTY, False)
        assert not span.is_new


class TestCapacity:
    def setup_method(self):
        rig = Rig()
        self.known, self.learner = rig.parameters, CapacityLearner(rig.config, rig.parameters, rig.consensus)

    def draw(self, mah, last=AT_EMPTY, is_own=False):
        measure(self.learner.span, AT_FULL, -100 * mah / self.known.capacity_mah, last, is_own)
        self.learner.settle()
        return self.known.capacity_mah

    def test_one_whole_discharge_measures_it(self):
        assert self.draw(800) == 800 and self.known.capacity_measured

    def test_a_wide_span_leaves_the_rating_unless_it_rules_that_out(self):
        assert self.draw(450, bounds_of(35, 50, 65)) == 1000 and not self.known.capacity_measured
        self.setup_method()
        assert self.draw(300, bounds_of(35, 50, 65)) == 600 and self.known.capacity_measured

    def test_one_false_cut_off_is_outvoted_and_a_second_is_believed(self):
        assert [self.draw(mah) for mah in (900, 900, 600, 600)] == approx([900, 900, 900, 600], abs=2)

    def test_two_spans_on_the_own_curve_show_fade_and_one_does_not(self):
        self.draw(1000)
        first, second = (self.draw(460, bounds_of(45, 50, 55), is_own=True) for _ in range(2))
        assert first == 1000 and 920 <= second < 970

    def test_a_span_from_a_cycle_whose_count_did_not_close_no_longer_outweighs_a_sound_one(self):
        self.draw(900)
        self.learner.check(0)
        assert self.draw(700) == approx(700, abs=2)  # the reading stuck at zero for 200 mAh
        self.learner.check(-200 * 1_000_000 // 700)
        assert self.known.capacity_mah == approx(900, abs=10)


def discharge(rig, record, to_pct, below_mv=0, temperature_dc=250):
    """At C/5 from full, on a cell whose OCV is below_mv under the preset's."""
    rig.hold(-200, 4180 - below_mv, temperature_dc=temperature_dc)
    for pct in range(1, to_pct + 1):
        rig.feed(-200, ocv_mv(pct) - 20 - below_mv, dt_s=180, temperature_dc=temperature_dc)
        record.observe(pct * PCT)


class TestDischargeRecord:
    def recorded(self):
        rig = Rig()
        record = DischargeRecord(rig.parameters, rig.window, rig.cell)
        discharge(rig, record, 60)
        return record

    def test_it_holds_the_ocv_at_each_depth_and_the_conditions(self):
        record = self.recorded()
        assert record.end_ppm() / PCT == approx(60, abs=0.1)
        assert record.ocv_uv(30 * PCT, record.end_ppm()) / 1000 == approx(ocv_mv(30), abs=2)
        assert (record.load_uv, record.temperature_dc) == approx((20_000, 250), rel=0.02)

    def test_a_smaller_capacity_makes_each_point_deeper(self):
        record = self.recorded()
        record.rescale(1250)
        assert record.end_ppm() / PCT == approx(75, abs=0.1)
        assert record.ocv_uv(50 * PCT, record.end_ppm()) / 1000 == approx(ocv_mv(40), abs=2)

    def test_twice_the_resistance_raises_each_ocv_by_the_drop(self):
        record = self.recorded()
        record.correct_resistance(100)
        assert record.ocv_uv(30 * PCT, record.end_ppm()) / 1000 == approx(ocv_mv(30) + 20, abs=2)

    def test_it_does_not_begin_far_from_full(self):
        rig = Rig().hold(-200, 3600)
        record = DischargeRecord(rig.parameters, rig.window, rig.cell)
        for pct in range(30, 60):
            record.observe(pct * PCT)
        assert not record.has_points()


class TestCurve:
    def learned(self, temperature_dc=250):
        rig = Rig()
        learner = rig.make(CurveLearner, rig.consensus)
        discharge(rig, learner.record, 62, below_mv=40, temperature_dc=temperature_dc)
        assert learner.settle()
        return rig, learner

    def test_it_becomes_the_packs_own_as_deep_as_the_discharge_went(self):
        curve = self.learned()[0].curve
        assert KNOTS_PPM[curve.known_knots] == 60 * PCT
        own_mv = [uv / 1000 for uv in curve.ocv_uv[1 : curve.known_knots + 1]]
        assert own_mv == approx([ocv_mv(pct) - 40 for pct in range(4, 61, 4)], abs=3)

    def test_a_much_colder_discharge_does_not_change_it(self):
        rig, learner = self.learned()
        before_uv = list(rig.curve.ocv_uv)
        discharge(rig, learner.record, 62, below_mv=150, temperature_dc=0)
        assert not learner.settle() and rig.curve.ocv_uv == before_uv

    @pytest.mark.parametrize(("temperature_dc", "is_kept"), [(0, True), (250, False)])
    def test_one_from_a_frost_is_dropped_on_a_warm_day(self, temperature_dc, is_kept):
        rig, learner = self.learned(temperature_dc=-100)
        rig.feed(-200, 3600, temperature_dc=temperature_dc)
        learner.outdate_cold()
        assert bool(rig.curve.known_knots) == is_kept


class TestDiffusion:
    def after(self, cut_offs, current_ma=-1400, voltage_mv=2980):
        """1.4 C drops 120 mV more than C/5, so its cut-off comes with the surface at 90 %. 78 % is drawn."""
        rig = Rig().hold(current_ma, voltage_mv)
        learner = rig.make(DiffusionLearner, rig.consensus)
        for _ in range(cut_offs):
            learner.observe(78 * PCT, 0)
            learner.settle()
        return rig.parameters

    def test_the_lag_is_what_was_left_behind_over_the_extra_drop(self):
        assert self.after(1).lag_ppm_per_mv == approx(12 * PCT / 120, rel=0.03)

    def test_a_mild_load_or_one_that_stops_early_measures_nothing(self):
        usual = self.after(0).lag_ppm_per_mv
        assert self.after(1, current_ma=-250).lag_ppm_per_mv == usual
        assert self.after(1, voltage_mv=3300).lag_ppm_per_mv == usual

    def test_a_large_lag_that_one_load_alone_keeps_showing_may_be_wear(self):
        known = self.after(6)
        assert known.sure_lag_ppm_per_mv < known.lag_ppm_per_mv / 2


class TestResistance:
    def after(self, drops_mv, rest_mv=3700, temperature_dc=250):
        """Steps from a rest to 1 C, each read after a second, when two thirds of the drop is there."""
        rig = Rig()
        learner = rig.make(ResistanceLearner, rig.consensus)
        for drop_mv in drops_mv:
            for _ in range(2):
                rig.feed(0, rest_mv, dt_s=200, temperature_dc=temperature_dc)
                learner.update(False)
            rig.feed(-1000, rest_mv - drop_mv * 2 // 3, dt_s=1, temperature_dc=temperature_dc)
            learner.update(True)
        return rig.parameters

    @pytest.mark.parametrize(("temperature_dc", "drop_mv"), [(250, 150), (50, 240)])
    def test_it_is_the_voltages_step_over_the_currents_at_25_degrees(self, temperature_dc, drop_mv):
        known = self.after([drop_mv], temperature_dc=temperature_dc)
        assert known.resistance_measured and known.resistance_mv_at_1c == approx(150, rel=0.02)

    def test_a_value_that_was_ten_times_too_high_is_gone_after_two_steps(self):
        assert self.after([900] * 5 + [90] * 2).resistance_mv_at_1c == approx(90, rel=0.03)

    def test_one_odd_step_widens_the_uncertainty_and_leaves_the_value(self):
        sure_pct = self.after([150] * 3).resistance_uncertainty_pct
        known = self.after([150] * 3 + [450])
        assert known.resistance_mv_at_1c == approx(150, rel=0.02)
        assert known.resistance_uncertainty_pct > 2 * sure_pct

    def test_a_voltage_that_steps_the_wrong_way_measures_nothing(self):
        assert not self.after([-150]).resistance_measured


class TestOffset:
    def setup_method(self):
        self.rig = rig = Rig(capacity_mah=10_000)
        self.learner = OffsetLearner(rig.config, rig.parameters, rig.consensus)

    @pytest.mark.parametrize(("read_ma", "offset_ma"), [(20, 20), (-20, 0), (150, 0)])
    def test_at_rest_only_a_small_inflow_is_the_sensors(self, read_ma, offset_ma):
        for _ in range(3):
            self.learner.count(self.rig.feed(read_ma, 3700, dt_s=3600).window, True)
        assert self.rig.parameters.offset_ma == offset_ma

    @pytest.mark.parametrize(("counted_ma", "offset_ma"), [(-20, -20), (20, 0)])
    def test_from_full_to_full_a_shortfall_is_an_offset_and_a_surplus_may_be_a_loss(
        self, counted_ma, offset_ma
    ):
        since = SinceFull()
        since.reach_full()
        for _ in range(24):
            since.count(self.rig.feed(counted_ma, 3700, dt_s=3600).window, 0)
        self.learner.reach_full(since)
        assert self.rig.parameters.offset_ma == offset_ma


class TestSinceFull:
    def counted(self, net_pct, error_pct=1):
        since = SinceFull()
        since.reach_full()
        since.count(Rig().feed(10 * net_pct, 3700, dt_s=3600).window, error_pct * PCT)
        return since

    @pytest.mark.parametrize(("net_pct", "missed_pct"), [(-2, 0), (-5, 5), (8, 0), (15, -15)])
    def test_a_cycle_may_lose_charge_but_hardly_gain_any(self, net_pct, missed_pct):
        assert self.counted(net_pct).miscounted_ppm() == missed_pct * PCT

    def test_it_gives_the_depth_until_its_error_has_grown_or_the_count_breaks(self):
        since = self.counted(-30)
        assert since.is_good() and since.drawn_ppm == 30 * PCT
        assert not self.counted(-30, error_pct=15).is_good()
        since.break_count()
        assert not since.is_good() and not since.is_unbroken() and not since.miscounted_ppm()

    def test_a_pack_that_is_found_near_full_is_a_start(self):
        since = SinceFull()
        since.start_near_full(bounds_of(0, 10, 20))
        assert not since.is_good()
        since.start_near_full(bounds_of(0, 2, 4))
        assert since.is_good()


class TestChargerSettings:
    def after(self, *endings):
        rig = Rig()
        learner = ChargerLearner(rig.config, rig.parameters, rig.consensus)
        for rig.charger.ended_mv, rig.charger.ended_ma in endings:
            learner.observe(rig.charger)
        return rig.charger.full_mv, rig.charger.tail_ma

    def test_it_takes_two_endings_that_agree(self):
        assert self.after((4180, 100)) == self.after((4180, 100), (4180, 200)) == (4215, 50)
        assert self.after((4180, 100), (4180, 100)) == (4180, 100)

    def test_a_learned_voltage_can_come_down_again(self):
        assert self.after(*[(4250, 100)] * 3, *[(4180, 100)] * 2) == (4180, 100)

    @pytest.mark.parametrize("ending", [(4000, 100), (4215, 400)])
    def test_a_charge_limit_or_a_stop_at_a_high_current_is_not_learned(self, ending):
        assert self.after(ending, ending, ending) == (4215, 50)


class TestEndings:
    def ends(self, currents_ma, spread_mv=0):
        self.rig = rig = Rig()
        endings = Endings(rig.config, rig.parameters, rig.window, rig.phase)
        for current_ma in currents_ma:
            rig.feed(current_ma, 4215, mode=AC, spread_mv=spread_mv)
            assert not endings.update(rig.charger, False)
        rig.feed(0, 4150, mode=AC)
        return endings.update(rig.charger, False), endings.was_cut_by_one_cell

    def test_a_taper_that_stops_is_an_ending_at_its_last_voltage_and_current(self):
        assert self.ends([1000] * 4 + [500, 250, 120]) == (True, False)
        assert (self.rig.charger.ended_mv, self.rig.charger.ended_ma) == (4215, 120)

    @pytest.mark.parametrize("currents_ma", [[1000] * 6, [300, 200, 120]])
    def test_a_cut_or_a_top_up_is_none(self, currents_ma):
        assert self.ends(currents_ma) == (False, False)

    def test_one_cell_far_ahead_is_an_imbalance_and_no_ending(self):
        assert self.ends([1000] * 4 + [500, 250, 120], spread_mv=300) == (False, True)
        assert self.rig.parameters.imbalanced


class TestPolarity:
    def is_reversed(self, readings):
        rig = Rig()
        check = PolarityCheck(rig.window, rig.cell)
        for current_ma, voltage_mv in readings:
            rig.feed(current_ma, voltage_mv)
            check.update()
        return check.is_reversed()

    @pytest.mark.parametrize("sign", [1, -1])
    def test_the_voltage_must_go_the_way_of_the_currents_steps(self, sign):
        assert self.is_reversed([(0, 3700), (-500 * sign, 3650)] * 6) == (sign < 0)

    @pytest.mark.parametrize("sign", [1, -1])
    def test_and_the_way_of_the_charge(self, sign):
        assert self.is_reversed([(-1000 * sign, ocv_mv(pct) - 100) for pct in range(40)]) == (sign < 0)

    def test_a_few_steps_that_mislead_are_not_enough(self):
        assert not self.is_reversed([(0, 3700), (500, 3650)] * 2)


class TestSupervisorAndLearner:
    def cycled(self, breaks_at_mah=None, **changes):
        """From full to the cut-off at C/5, on a cell of 800 mAh."""
        self.rig = rig = Rig(**changes).hold(0, 4200)
        headroom = ChargeToFull(rig.config, rig.sampler, rig.phase, rig.preset).headroom
        supervisor = rig.make(Supervisor, rig.phase, headroom)
        supervisor.observe(FULL, AT_FULL, 0)
        for mah in range(10, 801, 10):
            rig.feed(-200, ocv_mv(mah / 8) - 20, dt_s=180)
            supervisor.count(0, 50 * PCT)
            if mah == breaks_at_mah:
                supervisor.break_count()
        supervisor.observe(CUT_OFF, AT_EMPTY, 0)
        return rig.parameters, supervisor

    def test_a_whole_discharge_gives_the_charge_delivered_and_the_capacity(self):
        known, supervisor = self.cycled()
        assert (supervisor.delivered_mah, known.capacity_mah) == (800, 800)
        assert (known.capacity_from, known.capacity_to) == (FULL, CUT_OFF)

    @pytest.mark.parametrize(("charged_mah", "is_trusted"), [(800, True), (1000, False)])
    def test_the_charge_that_follows_must_put_back_what_was_drawn(self, charged_mah, is_trusted):
        known, supervisor = self.cycled()
        self.rig.sampler.counter.capacity_mah = known.capacity_mah
        for _ in range(10):
            self.rig.feed(charged_mah, 3900, dt_s=360, mode=AC)
            supervisor.count(0, 50 * PCT)
        supervisor.observe(FULL, AT_FULL, 0)
        assert known.capacity_measured == is_trusted

    def test_with_learning_off_it_gives_only_the_first(self):
        known, supervisor = self.cycled(learning=False)
        assert (supervisor.delivered_mah, known.capacity_mah, supervisor.learner) == (800, 1000, None)

    def test_across_a_break_it_gives_neither(self):
        known, supervisor = self.cycled(breaks_at_mah=400)
        assert (supervisor.delivered_mah, known.capacity_mah) == (0, 1000)

    def test_it_warns_of_a_capacity_far_from_the_rating_and_of_two_short_charges_in_a_row(self):
        known, supervisor = self.cycled()
        known.short_endings = 1
        assert supervisor.warnings() == 0
        known.capacity_mah, known.short_endings = 600, 2
        assert supervisor.warnings() == CAPACITY_OFF_LABEL | CHARGES_END_SHORT
