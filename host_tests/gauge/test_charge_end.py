"""Each part of charge_end/ alone, and a table on a flat curve. All charges are simulated."""

import math

import numpy as np
import pytest

from chargeend import AC, IDLE, Sample, make_config
from chargeend.bounds import Bounds
from chargeend.charge_end import phase as phases
from chargeend.charge_end.charger import Charger
from chargeend.charge_end.headroom import Headroom
from chargeend.charge_end.mixer import Mixer
from chargeend.charge_end.plateau import PlateauStep
from chargeend.charge_end.table import TO_GO_PPM, ChargeTable
from chargeend.charge_end.taper import Taper
from chargeend.sampling.sampler import Sampler
from chargeend.sources import CHARGE_END
from chargeend_tools.scenario import SetSoc
from driving import follow, shown
from packs import pack_b

CONFIG = make_config({"chemistry": "nmc", "capacity_mah": 1000, "full_mv": 4200, "tail_ma": 50})


class Charge:
    """A sampler and a phase, fed a window at a time."""

    def __init__(self):
        self.sampler, self.phase, self.charger = Sampler(CONFIG), phases.ChargePhase(), Charger(CONFIG)

    def window(self, current_ma, voltage_mv, mode=AC):
        sample = Sample()
        sample.dt_ms, sample.mode, sample.current_ma, sample.v_max_mv = 36_000, mode, current_ma, voltage_mv
        self.sampler.take(sample)
        self.sampler.close()
        self.phase.update(self.sampler, self.charger)
        return self.phase.phase


def bounds_of(lower_pct, estimate_pct, upper_pct):
    bounds = Bounds()
    bounds.set(lower_pct * 10_000, estimate_pct * 10_000, upper_pct * 10_000)
    return bounds


def test_a_cc_cv_charge_passes_through_each_phase_and_is_full_at_the_termination_current():
    charge = Charge()
    assert [charge.window(1000, mv) for mv in (4100, 4150)] == [phases.CONSTANT_CURRENT] * 2
    for current_ma in (800, 400, 200, 100, 50):
        assert charge.window(current_ma, 4200) == phases.CONSTANT_VOLTAGE
        assert charge.phase.finds_full(charge.charger) == (current_ma == 50)
    assert [charge.window(0, 4180, IDLE) for _ in range(2)] == [phases.ENDED, phases.IDLE]


def test_a_taper_at_a_lower_voltage_is_a_charge_limit_and_never_full():
    charge = Charge()
    for current_ma in (1000, 1000, 700, 400, 200, 100, 50):
        charge.window(current_ma, 4000)
        assert not charge.phase.finds_full(charge.charger)
    assert charge.phase.phase == phases.VOLTAGE_LIMIT


def test_the_taper_finds_the_charge_left_in_an_exponential_decay():
    taper, bounds, time_constant_s = Taper(CONFIG, Sampler(CONFIG).counter), Bounds(), 1800
    for time_s in range(0, 2400, 30):
        current_ma = round(1000 * math.exp(-time_s / time_constant_s))
        taper.measure(current_ma, current_ma * 30_000 // 3600)
    taper.look_up(current_ma - 50, 250, bounds)
    to_go_ppm = (current_ma - 50) * time_constant_s * 1000 / 3600
    assert bounds.lower_ppm < to_go_ppm < bounds.upper_ppm
    assert bounds.estimate_ppm == pytest.approx(to_go_ppm, rel=0.05)


@pytest.mark.parametrize(("before_mv", "is_step"), [([3340] * 12, True), (range(3304, 3340, 3), False)])
def test_a_rise_is_lfps_plateau_step_only_after_a_flat_stretch(before_mv, is_step):
    charge = Charge()
    plateau = PlateauStep(charge.sampler.window, charge.phase)
    for voltage_mv in (*before_mv, *range(3343, 3375, 3)):
        charge.window(1000, voltage_mv)
        plateau.update(0)
    assert (plateau.upper_ppm() < 500_000) == is_step


@pytest.mark.parametrize(("soc_pct", "step_ppm"), [(75, 10_000), (30, 28_000), (95, 0)])
def test_the_mixer_leaves_a_count_inside_the_bounds_and_else_speeds_or_stops_it(soc_pct, step_ppm):
    """A point is counted in 36 s, in which the rate limit of 3 points a minute allows 1.8 more."""
    charge = Charge()
    charge.window(1000, 4000)
    mixer = Mixer(CONFIG, charge.sampler, charge.phase)
    mixer.start(soc_pct * 10_000)
    mixer.aim(bounds_of(20, 25, 30), CHARGE_END, 0)
    assert mixer.step(10_000, 10_000) - soc_pct * 10_000 == step_ppm


def look_up(headroom_mv, preset):
    """In a table of 10 mV a point, whose charges were seen as far back as 31 % to go."""
    seen = [min(ppm, 310_000) for ppm in TO_GO_PPM]
    corridor = {
        "range_dc": [250, 250],
        "headroom_uv": seen,
        "least_ppm": [ppm * 9 // 10 for ppm in seen],
        "most_ppm": [ppm * 11 // 10 if ppm <= 310_000 else 1_000_000 for ppm in TO_GO_PPM],
    }
    headroom = Headroom()
    headroom.total_uv, headroom.temperature_dc = 1000 * headroom_mv, 250
    ChargeTable(CONFIG | {"ac": {"corridor": corridor}}, "ac").look_up(headroom, preset)
    return [ppm / 10_000 for ppm in (preset.lower_ppm, preset.estimate_ppm, preset.upper_ppm)]


def test_a_table_replaces_the_presets_bounds_and_allows_the_sensor_10_mv():
    assert look_up(100, bounds_of(1, 2, 3)) == pytest.approx([0.9 * 9, 10, 1.1 * 11], abs=0.05)


@pytest.mark.parametrize(("preset_pct", "upper_pct"), [(50, 50), (25, 100)])
def test_beyond_a_table_the_presets_upper_bound_holds_unless_the_pack_has_shown_more(preset_pct, upper_pct):
    lower, estimate, upper = look_up(400, bounds_of(5, 10, preset_pct))
    assert lower < 31 <= estimate < upper == upper_pct


def flat_charge(soc, current_ma):
    """LFP whose upper plateau is level from 55 to 95 %."""
    ocv = {0: 2600, 8: 3190, 45: 3300, 55: 3338, 95: 3342, 99: 3420, 100: 3547}
    return pack_b(ocv=ocv, soc=soc, milliohms=1, hysteresis_mv=20, dt_s=10).charge(current_ma).run(600)


def test_learning_a_flat_curve_does_not_delay_the_correction():
    lessons = [row for _ in range(2) for row in (SetSoc(6000), *flat_charge(60, 18_000).rows)]
    pack = flat_charge(60, 18_000)
    new = shown(pack.config, pack.rows, soc=25)
    course = follow(pack.config, [*lessons, SetSoc(2500), *pack.rows])
    assert course.charges_learned[-len(new)] == 2
    errors = np.abs(np.array([new, course.soc[-len(new) :]]) - pack.truth)
    new_error, learned_error = errors[:, (np.array(pack.truth) > 90) & (np.array(pack.truth) < 99)].mean(
        axis=1
    )
    assert learned_error < new_error
