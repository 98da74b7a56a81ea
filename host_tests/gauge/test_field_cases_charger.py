"""Field cases in which the charger is not what the config says, or a charge does not end in a plain taper."""

import numpy as np
import pytest

from chargeend import AC, DC, IDLE
from chargeend.warnings import CHARGES_END_SHORT
from chargeend_tools.scenario import Ask, AskConfig, ShiftSoc
from driving import SMOOTH, counted_pct, drive, fastest_correction, follow, shown
from packs import Row, pack_a, pack_b, pack_lead_acid, pack_lto, pack_n, steady

DAY = 86400
LATE = {"nmc": 2, "lfp": 4, "lto": 4, "lead_acid": 4}  # the mean error over a charge's last ten points
EARLY = 3  # points still to go when the SOC first shows 99.5 %


def untyped(config):
    return {key: value for key, value in config.items() if key not in ("full_mv", "tail_ma")}


def recharge(pack, c_rate=0.4, miscount=0, mode_after=IDLE, cut_mv=None, **charger):
    """Down to 45 %, a charge, and ten minutes' rest. Returns the charge's rows, as a slice.

    With a `miscount`, the gauge begins the charge that many points off, so that counting is not enough.
    """
    capacity_mah = pack.config["capacity_mah"]
    pack.discharge(min(c_rate, 0.5) * capacity_mah, 45).run(120)
    if miscount:
        pack.rows.append(ShiftSoc(100 * miscount))
    start = pack.now
    if cut_mv:
        pack.charge_until_cut(c_rate * capacity_mah, cut_mv)
    else:
        pack.charge(c_rate * capacity_mah, **charger)
    charge = slice(start, pack.now)
    pack.run(600, mode=mode_after)
    return charge


def rested(pack, charge):
    """The last row of the rest that follows a charge."""
    return charge.stop + round(600 / pack.dt_s) - 1


def to_go(pack, charge):
    truth = np.array(pack.truth[charge])
    return 100 - 100 * truth / truth[-1]


def late_error(soc, pack, charge):
    left = to_go(pack, charge)
    return np.abs(100 - left - soc[charge])[left <= 10].mean()


def assert_ends_full(course, pack, charge):
    assert course.full[rested(pack, charge)] and course.soc[rested(pack, charge)] >= 99.9
    assert late_error(course.soc, pack, charge) <= LATE[pack.config["chemistry"]]
    assert (to_go(pack, charge)[course.soc[charge] >= 99.5] <= EARLY).all()
    assert np.diff(course.soc[charge]).min() >= 0
    assert course.fastest_correction(slice(charge.start, rested(pack, charge))) < SMOOTH


def assert_learned_by_the_third_charge(pack, config, **charger):
    """Four charges, of which the last two begin miscounted. Returns the gauge's course."""
    charges = [recharge(pack, miscount=miscount, **charger) for miscount in (0, 0, -15, 10)]
    course = follow(config, pack.rows, soc=50)
    for charge in charges[2:]:
        assert_ends_full(course, pack, charge)
    assert not course.warnings[-1]
    return course


# Learning the charger


@pytest.mark.parametrize(
    ("make", "set_mv", "offset_mv"),
    [
        (pack_n, 4165, 0),
        (pack_n, 4200, -35),
        (pack_n, 4200, 40),
        (pack_n, 4145, 0),
        (pack_a, 3450, -30),
        (pack_b, 3510, 0),
    ],
)
def test_a_set_point_near_the_typed_one_is_learned(make, set_mv, offset_mv):
    pack = make(soc=50, dt_s=15, offset_mv=offset_mv, noise_mv=1)
    course = assert_learned_by_the_third_charge(pack, pack.config, set_mv=set_mv)
    assert course.full_mv[-1] == pytest.approx(set_mv + offset_mv, abs=10)


@pytest.mark.parametrize(("make", "until_ma"), [(pack_n, 600), (pack_n, 400), (pack_a, 20_000)])
@pytest.mark.parametrize("mode_after", [IDLE, AC])
def test_a_charger_that_always_stops_above_the_typed_tail_is_learned(make, until_ma, mode_after):
    pack = make(soc=50, dt_s=15)
    course = assert_learned_by_the_third_charge(pack, pack.config, until_ma=until_ma, mode_after=mode_after)
    assert course.tail_ma[-1] == pytest.approx(until_ma, rel=0.2)


@pytest.mark.parametrize(
    ("make", "set_mv", "c_rate"),
    [
        (pack_a, 3450, 0.2),
        (pack_b, 3650, 0.3),
        (pack_n, 4100, 0.4),
        (pack_n, 4200, 0.4),
        (pack_lto, 2650, 0.5),
        (pack_lead_acid, 2400, 0.2),
        (pack_lead_acid, 2450, 0.2),
    ],
)
def test_chemistry_and_capacity_are_all_that_has_to_be_typed(make, set_mv, c_rate):
    pack = make(soc=50, dt_s=60 if make is pack_lead_acid else 15)
    course = assert_learned_by_the_third_charge(pack, untyped(pack.config), c_rate=c_rate, set_mv=set_mv)
    assert course.full_mv[-1] == pytest.approx(set_mv, abs=10)


def test_ac_and_dc_chargers_are_learned_apart():
    pack = pack_n(soc=50, dt_s=20)
    chargers = [
        {"mode": AC, "c_rate": 0.3, "set_mv": 4200, "until_ma": 250},
        {"mode": DC, "c_rate": 0.8, "set_mv": 4165, "until_ma": 600},
    ]
    charges = [recharge(pack, **charger) for charger in chargers * 3]
    course = follow(pack.config, pack.rows, soc=50)
    for charge, charger in zip(charges[-2:], chargers, strict=True):
        end = rested(pack, charge)
        assert course.full[end] and course.soc[end] >= 99.9
        assert (to_go(pack, charge)[course.soc[charge] >= 99.5] <= EARLY).all()
        assert course.full_mv[end] == pytest.approx(charger["set_mv"], abs=10)
        assert course.tail_ma[end] == pytest.approx(charger["until_ma"], rel=0.2)


@pytest.mark.parametrize("odd", [{"set_mv": 4150}, {"until_ma": 900}], ids=["voltage", "current"])
@pytest.mark.parametrize("usual_before", [0, 3])
def test_one_odd_charge_teaches_nothing(odd, usual_before):
    pack = pack_n(soc=50, dt_s=20)
    for _ in range(usual_before):
        recharge(pack)
    end = rested(pack, recharge(pack, **odd))
    usual = recharge(pack)
    course = follow(pack.config, pack.rows, soc=50)
    assert course.full_mv[end] == pytest.approx(4200, abs=5)
    assert course.tail_ma[end] == pytest.approx(250, rel=0.1)
    assert_ends_full(course, pack, usual)


def test_a_new_charger_replaces_the_learned_one():
    pack = pack_n(soc=50, dt_s=20)
    for _ in range(3):
        recharge(pack)
    course = assert_learned_by_the_third_charge(pack, pack.config, set_mv=4160, until_ma=500)
    assert course.full_mv[-1] == pytest.approx(4160, abs=10)


def test_the_learned_charger_outlasts_a_reset_and_never_enters_the_config():
    pack = pack_n(soc=50, dt_s=20)
    for _ in range(3):
        recharge(pack, set_mv=4240, until_ma=600)
        with pack.board_off():
            pass
    questions = [Ask("full_mv"), Ask("tail_ma"), AskConfig("full_mv"), AskConfig("tail_ma")]
    _, seen = drive(pack.config, pack.rows + questions, soc=50)
    assert seen == [pytest.approx(4240, abs=10), pytest.approx(600, rel=0.2), 4200, 250]


def test_a_typed_tail_that_is_reached_means_full_though_the_charger_goes_on():
    pack = pack_n(soc=50, dt_s=20)
    charges = [recharge(pack, until_ma=40) for _ in range(4)]
    course = follow(pack.config, pack.rows, soc=50)
    for charge in charges:
        past_the_tail = np.array([row.current_ma < 200 for row in pack.rows[charge]])
        assert past_the_tail.any() and course.full[charge][past_the_tail].all()


# Charges that end short


@pytest.mark.parametrize(
    "endings",
    [
        [{"until_ma": until_ma} for until_ma in (1200, 550, 1800, 800)],
        [{"to_soc": to_soc} for to_soc in (70, 88, 60, 80)],
        [{"to_soc": 80}] * 4,
    ],
    ids=["in-the-taper", "before-it", "always-at-80-percent"],
)
@pytest.mark.parametrize("keys", [dict, untyped], ids=["typed", "untyped"])
def test_unplugging_is_not_an_ending(endings, keys):
    pack = pack_n(soc=50, dt_s=20)
    for ending in endings:
        recharge(pack, **ending)
    course = follow(keys(pack.config), pack.rows, soc=50)
    assert not course.full.any() and course.soc.max() < 99.9
    assert course.tail_ma[-1] == 250 and course.full_mv[-1] == pytest.approx(4200, abs=10)
    assert course.soc == pytest.approx(pack.truth, abs=5)


def test_an_lfp_charge_that_is_always_unplugged_on_the_plateau_is_never_full():
    pack = pack_b(soc=50, dt_s=30, hysteresis_mv=15)
    for _ in range(4):
        recharge(pack, c_rate=0.5, to_soc=88)
    course = follow(untyped(pack.config), pack.rows, soc=50)
    assert not course.full.any() and course.soc[-1] == pytest.approx(88, abs=5)


@pytest.mark.parametrize(("set_mv", "error"), [(4000, -20), (4000, 0), (4000, 15), (4100, -20)])
def test_a_charge_limit_gives_a_true_soc_and_is_never_full(set_mv, error):
    pack = pack_n(soc=50, dt_s=30)
    limited = [recharge(pack, set_mv=set_mv) for _ in range(7)]
    week = slice(pack.now)
    usual = recharge(pack)
    course = follow(pack.config, pack.rows, soc=50 + error)
    assert not course.full[week].any()
    for charge in limited:
        assert course.soc[charge][-1] == pytest.approx(pack.truth[charge][-1], abs=5)
        assert course.holds(pack.truth)[charge][-1]
    assert course.fastest_correction(week) < SMOOTH
    assert course.health_pct[-1] == pytest.approx(100, abs=5)
    assert_ends_full(course, pack, usual)


@pytest.mark.parametrize(
    ("endings", "ended_mv", "ended_ma"),
    [
        ([{"set_mv": 4000, "until_ma": 300}] * 4, 4000, 300),
        ([{"until_ma": until_ma} for until_ma in (1200, 550, 1800, 800)], 4200, 800),
    ],
    ids=["charge-limit", "unplugged"],
)
def test_charges_that_keep_ending_short_are_reported_until_one_ends_full(endings, ended_mv, ended_ma):
    pack = pack_n(soc=50, dt_s=20)
    first, *_, last = [rested(pack, recharge(pack, **ending)) for ending in endings]
    recharge(pack)
    course = follow(pack.config, pack.rows, soc=50)
    assert not course.warnings[: first + 1].any()
    assert course.warnings[last] == CHARGES_END_SHORT
    assert course.ended_mv[last] == pytest.approx(ended_mv, abs=10)
    assert course.ended_ma[last] == pytest.approx(ended_ma, rel=0.2)
    assert not course.warnings[-1]


def test_clouds_in_one_taper_are_not_charges_that_end_short():
    pack = pack_n(soc=40, dt_s=20, milliohms=120)
    for until_ma in (1500, 1100, 1000):
        pack.charge(2500, until_ma=until_ma).run(300)
    course = follow(pack.config, pack.charge(2500).run(300).rows, soc=40)
    assert not course.warnings.any() and set(course.tail_ma) == {250} and course.full[-1]


# Other kinds of full


@pytest.mark.parametrize(("cut_mv", "keys"), [(3550, dict), (3600, dict), (3550, untyped)])
@pytest.mark.parametrize("mode_after", [IDLE, AC])
def test_a_daily_cut_at_the_knee_is_full_and_teaches(cut_mv, keys, mode_after):
    pack = pack_b(soc=50, dt_s=10, hysteresis_mv=15)
    course = assert_learned_by_the_third_charge(
        pack, keys(pack.config), c_rate=0.3, cut_mv=cut_mv, mode_after=mode_after
    )
    assert pack.soc > 99.5
    assert course.charges_learned[-1] >= 2


def test_a_daily_cut_by_one_cell_that_runs_ahead_is_not_full_and_teaches_nothing():
    pack = pack_a(soc=50, dt_s=20)
    for _ in range(4):
        pack.discharge(100_000, 50).charge(40_000, to_soc=88)
        for lead_mv in range(0, 270, 20):
            pack.step(AC, 40_000)
            pack.rows[-1] = pack.rows[-1]._replace(v_max_mv=pack.rows[-1].v_min_mv + lead_mv)
        pack.run(600)
    course = follow(pack.config, pack.rows, soc=50)
    assert not course.full.any() and course.soc.max() < 97
    assert (course.charges_learned[-1], course.health_pct[-1], course.full_mv[-1]) == (0, 100, 3450)


@pytest.mark.parametrize(
    ("known", "high_mv", "low_mv"), [(True, 120, 120), (False, 120, 120), (True, 150, 150), (True, 130, 0)]
)
def test_one_bad_tap_does_not_declare_full(known, high_mv, low_mv):
    """With no cell read low, as with the top tap, only a range that is known can tell."""
    pack = pack_a(soc=95 if known else 48, dt_s=20, hysteresis_mv=15)
    soc = pack.soc
    if known:
        pack.charge(50_000).discharge(70_000, 48)
    pack.charge(50_000, to_soc=55).dt_s = 5
    for at in range(pack.run(300, 3000, AC).now, pack.run(40, 3000, AC).now):
        row = pack.rows[at]
        pack.rows[at] = row._replace(v_max_mv=row.v_max_mv + high_mv, v_min_mv=row.v_min_mv - low_mv)
    assert pack.rows[-1].v_max_mv > 3440, "it should look like the set point, under the tail current"
    course = follow(pack.config, pack.run(600, 3000, AC).rows, soc=soc)
    after = slice(np.argmin(pack.truth), None)
    assert not course.full[after].any()
    assert course.soc[after] == pytest.approx(pack.truth[after], abs=1)


@pytest.mark.parametrize(("make", "voltage_mv"), [(pack_n, 4200), (pack_n, 4190), (pack_b, 3550)])
@pytest.mark.parametrize("keys", [dict, untyped], ids=["typed", "untyped"])
def test_a_pack_that_sits_at_the_set_point_with_no_current_is_full(make, voltage_mv, keys):
    config, rows = keys(make().config), steady(1200, AC, 0, voltage_mv, dt_s=5)
    course = follow(config, rows, soc=85)
    assert course.full[-1] and course.soc[-1] == 100
    assert course.fastest_correction() < SMOOTH


@pytest.mark.parametrize(
    ("make", "float_mv", "read_ma", "mode", "days"),
    [(pack_b, 3380, -80, AC, 14), (pack_b, 3380, -80, IDLE, 14), (pack_lead_acid, 2270, -100, AC, 4)],
    ids=["lfp", "lfp-no-pin", "lead-acid"],
)
def test_a_pack_on_float_stays_full_whatever_its_sensor_reads(make, float_mv, read_ma, mode, days):
    pack = make(soc=90, dt_s=10)
    pack.charge(pack.config["capacity_mah"] / 5).run(60)
    floating = [Row(60_000, mode, read_ma, float_mv, float_mv)] * (days * DAY // 60)
    assert counted_pct(pack.config, floating)[-1] < -15
    assert shown(pack.config, pack.rows + floating, soc=90)[pack.now :].min() > 98


@pytest.mark.parametrize(("make", "dead_band_ma"), [(pack_n, 500), (pack_a, 8000), (pack_lead_acid, 2000)])
def test_full_is_found_though_the_dead_band_swallows_the_tail(make, dead_band_ma):
    pack = make(soc=50, dt_s=30, dead_band_ma=dead_band_ma)
    first, _, charge = [recharge(pack, c_rate=0.2, miscount=miscount) for miscount in (0, 0, -15)]
    course = follow(pack.config | {"dead_band_ma": dead_band_ma}, pack.rows, soc=50)
    assert course.rows[charge][-1].current_ma == 0
    assert course.full[rested(pack, first)]
    assert_ends_full(course, pack, charge)


# Without learning


@pytest.mark.parametrize("offset_mv", [-42, 42])
@pytest.mark.parametrize("error", [-20, 0, 10])
def test_a_bare_corrector_copes_with_a_charger_that_reads_one_percent_off(offset_mv, error):
    """It cannot know that this is not a true 4.158 V, which is 4.3 points short of full."""
    pack = pack_n(soc=40, dt_s=10, offset_mv=offset_mv).charge(2000)
    baselines = np.clip(40 + error + counted_pct(pack.config, pack.rows), 0, 100)
    soc = shown(pack.config, pack.rows, baselines=baselines)
    assert late_error(soc, pack, slice(None)) <= 8 and soc[-1] >= 95
    assert (to_go(pack, slice(None))[soc >= 99.5] <= 5).all()
    assert np.diff(soc).min() >= 0 and fastest_correction(pack.config, pack.rows, soc) < SMOOTH
