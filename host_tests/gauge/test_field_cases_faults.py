"""Field cases of one bad day: a false or missing reading, a swap, another charger. None may last."""

import numpy as np
import pytest

import chargeend.sources as sources
from chargeend import AC, IDLE
from chargeend.warnings import CURRENT_MISSING, SOC_RESTARTED
from chargeend_tools.scenario import Interrupt
from driving import NEW_OR_LEARNED, follow
from harness import missed
from packs import HOUR, cycle, empty, fill, pack_a, pack_b, pack_lead_acid, pack_n, rate_ma, usable

EITHER_MODE = pytest.mark.parametrize("charger_pin", [True, False], ids=["pin", "no-pin"])


def partial_cycles(pack, times, low_soc=35, c_rate=0.2):
    """Returns the row at which the last begins."""
    for _ in range(times):
        start = pack.now
        fill(pack.discharge(rate_ma(pack, c_rate), low_soc).run(HOUR))
    return start


def error(course, pack):
    return np.abs(course.soc - usable(pack))


def assert_bounds_are_a_soc(course):
    assert (course.least_soc >= 0).all() and (course.most_soc <= 100).all()
    assert (course.least_soc <= course.most_soc).all()


# A capacity that changes, or seems to


@NEW_OR_LEARNED
@pytest.mark.parametrize(("share", "daily_pct"), [(0.5, 75), (0.67, 80)])
def test_the_capacity_comes_back_with_a_parallel_string(share, daily_pct, cycles):
    """Case 36."""
    pack = cycle(fill(pack_b(soc=95, dt_s=60)), cycles)
    pack.health, pack.milliohms = share, 1.5 / share
    cycle(pack, 2)
    pack.health, pack.milliohms = 1, 1.5
    third_day = partial_cycles(pack, 3, 100 - daily_pct, 0.1)
    assert error(follow(pack.config, pack.rows, soc=95), pack)[third_day:].max() <= 10


@NEW_OR_LEARNED
@pytest.mark.parametrize(("make", "reads_mv"), [(pack_b, 2500), (pack_a, 2790), (pack_n, 2900)])
@pytest.mark.parametrize("c_rate", [0, -0.1], ids=["rest", "load"])
@pytest.mark.long
def test_a_loose_tap_for_three_minutes_is_no_cut_off(make, reads_mv, c_rate, cycles):
    pack = cycle(fill(make(soc=95, dt_s=30)), cycles)
    start = pack.discharge(rate_ma(pack, 0.1), 45).run(600, rate_ma(pack, c_rate)).now
    with pack.misread(v_min_mv=reads_mv):
        pack.run(180, rate_ma(pack, c_rate))
    charged = fill(pack.run(HOUR, rate_ma(pack, c_rate))).now
    partial_cycles(pack, 2)
    course = follow(pack.config, pack.rows, soc=95, watch=["delivered_mah"])
    assert course.health_pct[start:] == pytest.approx(100, abs=3)
    assert error(course, pack)[charged:].max() <= 5
    assert not course.delivered_mah[start:].any()


@pytest.mark.parametrize(("share", "cut_mv"), [(0.7, 3650), (0.85, 3600)])
@EITHER_MODE
def test_a_weak_cell_that_ends_both_charge_and_discharge_gives_the_capacity(share, cut_mv, charger_pin):
    """Case 38. The pack that is simulated is the weak cell; the others stay on their plateau."""
    pack = pack_b(soc=50, health=share, dt_s=30, charger_pin=charger_pin).run(600)
    for _ in range(3):
        while pack.step(AC, 20_000) < cut_mv:
            pass
        end = pack.run(HOUR).drain(20_000, 2800).now
        pack.run(HOUR)
    rows = []
    for row, soc in zip(pack.rows, pack.truth, strict=True):
        others_mv = round(pack.rest_mv(50 + share * (soc - 50)) + pack.milliohms * row.current_ma / 1000)
        rows.append(
            row._replace(v_max_mv=max(row.v_max_mv, others_mv), v_min_mv=min(row.v_min_mv, others_mv))
        )
    course = follow(pack.config, rows, soc=50)
    assert course.soc[end - 1] < 5
    assert course.health_pct[-1] == pytest.approx(100 * share, abs=8)


# A voltage that steps with no current to explain it


@pytest.mark.parametrize(("before", "after"), [(45, 90), (0, 100), (100, 0), (85, 30)])
@pytest.mark.parametrize("current_ma", [0, -1000], ids=["rest", "load"])
@NEW_OR_LEARNED
def test_a_pack_swapped_with_the_board_running_is_noticed(before, after, current_ma, cycles):
    """Case 37."""
    pack = cycle(fill(pack_n(soc=95, dt_s=30)), cycles)
    pack = pack.discharge(1250, before) if before else empty(pack)
    start = pack.run(600, current_ma if before else 0).now
    five_minutes = pack.swap(after or 4).run(300, current_ma).now - 1
    course = follow(pack.config, fill(empty(pack).run(600)).rows, soc=95, watch=["source"])
    assert error(course, pack)[five_minutes:].max() <= 10
    assert course.warns(SOC_RESTARTED)[five_minutes] and not course.warnings[:start].any()
    assert sources.RESTART in course.source[start : five_minutes + 1]
    assert course.health_pct[start:] == pytest.approx(course.health_pct[start - 1], abs=3)


@EITHER_MODE
@pytest.mark.parametrize(
    ("make", "soc", "terminals_mv"), [(pack_b, 50, 3500), (pack_b, 30, 3550), (pack_a, 70, 3450)]
)
def test_a_charger_behind_an_open_fet_does_not_fill_the_pack(make, soc, terminals_mv, charger_pin):
    """Case 40."""
    pack = fill(make(soc=95, dt_s=30, charger_pin=charger_pin))
    start = pack.discharge(rate_ma(pack, 0.2), soc).run(HOUR).now
    with pack.misread(v_max_mv=terminals_mv, v_min_mv=terminals_mv):
        pack.run(HOUR, 0, AC)
    course = follow(pack.config, pack.run(HOUR).run(1800, -rate_ma(pack, 0.2)).rows, soc=95)
    assert error(course, pack)[start:].max() <= 2
    assert not course.full[start:].any() and (course.health_pct == 100).all()


# A board that sleeps


@pytest.mark.parametrize(("samples", "dt_s"), [(10, 1), (1, 1), (1, 0.1)], ids=["10-s", "one", "one-brief"])
@pytest.mark.parametrize(("saved", "true", "current_ma"), [(80, 30, 0), (94, 5, -80), (20, 75, -80)])
def test_a_node_that_only_wakes_briefly_follows_the_voltage(saved, true, current_ma, samples, dt_s):
    """Case 41."""
    pack = pack_n(soc=saved, dt_s=10).run(600)
    pack.swap(true).dt_s = dt_s
    for _ in range(10):
        pack.rows.append(Interrupt())
        pack.run(samples * dt_s, current_ma)
    course = follow(pack.config, pack.rows, soc=saved)
    assert error(course, pack)[-1] <= 10 and course.holds(usable(pack))[-1]


@pytest.mark.parametrize("samples", [1, 10])
def test_a_sleeping_node_is_followed_all_the_way_down_and_learns_no_capacity(samples):
    pack = pack_n(soc=94).run(60)
    for soc in np.arange(94, 2, -0.5):
        pack.rows.append(Interrupt())
        pack.swap(soc).run(samples, -80)
    course = follow(pack.config, pack.rows, soc=94, watch=["capacity_measured"])
    assert error(course, pack).max() <= 15 and course.soc[-1] < 10
    assert not course.capacity_measured.any()


# A current that is missing or wrong


@NEW_OR_LEARNED
@pytest.mark.parametrize(("hours", "current_ma"), [(4, 560), (2, 1500)])
def test_with_the_current_missing_the_soc_follows_the_voltage(hours, current_ma, cycles):
    """Case 42."""
    pack = cycle(fill(pack_n(soc=95, dt_s=30)), cycles)
    start = pack.now
    with pack.misread(current_ma=None):
        end = pack.run(hours * HOUR, -current_ma).now
    emptied = empty(pack).run(300).now - 1
    course = follow(pack.config, fill(pack).rows, soc=95, watch=["source", "delivered_mah"])
    assert course.holds(usable(pack))[start:emptied].all()
    assert course.width[end - 1] > course.width[start - 1]
    assert error(course, pack)[end - 1] <= 15 and course.source[end - 1] == sources.OCV
    missing = course.warns(CURRENT_MISSING)
    assert missing[end - 1] and not missing[:start].any() and not missing[-1]
    assert course.health_pct[start:] == pytest.approx(course.health_pct[start - 1], abs=3)
    assert course.delivered_mah[emptied] == 0


@pytest.mark.parametrize(("make", "within"), [(pack_n, 15), (pack_b, 100)], ids=["nmc", "lfp"])
@EITHER_MODE
def test_with_no_current_sensor_the_interval_is_honest_and_nothing_is_learned(make, within, charger_pin):
    """Case 42. The voltage says little on LFP's plateau, so there only the interval is judged."""
    pack = make(soc=70, dt_s=60)
    with pack.misread(current_ma=None, **({} if charger_pin else {"mode": IDLE})):
        pack.run(HOUR)
        for _ in range(2):
            end = empty(pack, 0.1).now
            pack.run(HOUR).charge(rate_ma(pack, 0.1)).run(HOUR)
    course = follow(pack.config, pack.rows, watch=["capacity_measured"])
    assert course.holds(usable(pack)).mean() >= 0.95
    assert np.percentile(error(course, pack), 95) <= within
    assert course.soc[end - 1] < 10 and course.soc[-1] > 90
    assert course.warnings[-1] == CURRENT_MISSING
    assert not course.capacity_measured.any() and not course.charges_learned.any()
    assert_bounds_are_a_soc(course)


@pytest.mark.parametrize(("capacity_mah", "current_a", "seconds"), [(1000, 24, 15), (450, 18, 9)])
@pytest.mark.parametrize("dt_s", [0.1, 1])
def test_a_current_over_20_c_is_counted(capacity_mah, current_a, seconds, dt_s):
    """Case 43."""
    config = {"chemistry": "nmc", "capacity_mah": capacity_mah}
    pack = pack_n(config=config, soc=90, milliohms=12, dt_s=dt_s).run(60)
    course = follow(config, pack.run(seconds, -1000 * current_a).run(120).rows, soc=90)
    assert course.soc[-1] == pytest.approx(80, abs=1)
    assert not course.warnings.any()


@NEW_OR_LEARNED
@pytest.mark.parametrize(("heater_ma", "minutes"), [(10_000, 90), (20_000, 60)])
@pytest.mark.long
def test_a_heater_that_takes_counted_charge_leaves_no_lasting_offset(heater_ma, minutes, cycles):
    """Case 39."""
    pack = cycle(fill(pack_a(soc=95, dt_s=60)), cycles)
    for day in range(4 + 7):
        if day == 4:
            week = pack.now
        pack.run(12 * HOUR, -12_000).run(4 * HOUR)
        if day < 4:
            with pack.misread(current_ma=heater_ma):
                pack.run(60 * minutes, 0, AC)
        pack.charge(40_000).run(2 * HOUR)
    course = follow(pack.config, pack.rows, soc=95, watch=["offset_ma"])
    assert error(course, pack)[week:].max() <= 5
    assert abs(course.offset_ma[-1]) * 24 <= rate_ma(pack, 0.005)  # half a point a day


@pytest.mark.parametrize(
    ("make", "gain", "emptied"),
    [
        (pack_b, 0.1, False),
        (pack_b, 0.1, True),
        (pack_b, 2, False),
        (pack_n, 0.1, True),
        (pack_n, 0.5, False),
        missed(pack_b, 2, True, reason="Above 25 %, LFP's plateau cannot show that a capacity is too high."),
    ],
)
@pytest.mark.long
def test_a_shunt_set_wrong_for_two_cycles_is_forgotten_in_five(make, gain, emptied):
    """Case 46."""
    courses = []
    for first_gain in (1, gain):
        pack = fill(make(soc=95, dt_s=60, gain=first_gain))
        cycle(pack, 2) if emptied else partial_cycles(pack, 2, 25)
        pack.gain = 1
        partial_cycles(pack, 5, 25)
        judged = partial_cycles(pack, 1, 25)
        courses.append(follow(pack.config, pack.rows, soc=95, watch=["parameters.resistance_mv_at_1c"]))
    twin, course = courses
    assert error(course, pack)[judged:].mean() <= error(twin, pack)[judged:].mean() + 1
    resistance = "parameters.resistance_mv_at_1c"
    assert course[resistance][-1] == pytest.approx(twin[resistance][-1], rel=0.25)
    assert course.health_pct[-1] == pytest.approx(100, abs=8) and not course.warnings[-1]


# Chargers that change


@pytest.mark.parametrize("thermistor", [True, False], ids=["thermistor", "no-thermistor"])
@pytest.mark.parametrize("seasons", [((2420, 200), (2360, 350)), ((2400, 250), (2470, 50), (2380, 300))])
@pytest.mark.long
def test_a_lead_acid_charger_that_follows_the_temperature_fills_it_each_day(seasons, thermistor):
    """Case 44."""
    pack, ends = pack_lead_acid(soc=90, dt_s=60, thermistor=thermistor), []
    for set_mv, pack.temperature_dc in seasons:
        for _ in range(4):
            pack.run(6 * HOUR, -3000).charge(12_000, until_ma=900, set_mv=set_mv)
            ends.append(pack.run(300).now - 1)
    course = follow(pack.config, pack.rows, soc=90)
    assert course.full[ends].all() and (course.soc[ends] == 100).all()
    assert not course.warnings.any()


@EITHER_MODE
@pytest.mark.parametrize(("usual_mv", "other_mv", "times"), [(4100, 4200, 2), (4120, 4200, 4)])
@pytest.mark.long
def test_a_learned_charger_voltage_comes_down_again(usual_mv, other_mv, times, charger_pin):
    """Case 45."""
    pack, ends = pack_n(soc=60, dt_s=30, charger_pin=charger_pin), []
    for set_mv in [usual_mv] * 4 + [other_mv] * times + [usual_mv] * 4:
        ends.append(pack.discharge(1250, 35).run(600).charge(2000, set_mv=set_mv).run(300).now - 1)
    course = follow({"chemistry": "nmc", "capacity_mah": 5000}, pack.rows)
    assert course.full[ends[3]], "the usual charger was never learned"
    assert course.full[ends[-2:]].all() and (course.soc[ends[-2:]] == 100).all()
    assert course.full_mv[-1] == pytest.approx(usual_mv, abs=15)


@pytest.mark.parametrize(
    "edits",
    [
        {"full_mv": 4000},
        {"full_mv": 4450},
        {"tail_ma": 5000},
        {"margin_pct": 50, "charge_loss_pct": 50},
        {"empty_mv": 3700, "drop_mv_at_1c": 5000},
        {"capacity_mah": 50, "tail_ma": 1, "dead_band_ma": 100_000},
    ],
    ids="-".join,
)
def test_the_bounds_stay_between_empty_and_full_on_an_odd_config(edits):
    pack = cycle(fill(pack_n(soc=60, dt_s=60, gain=1.05)), 2).run(HOUR, 500, AC).run(HOUR)
    assert_bounds_are_a_soc(follow(pack.config | edits, pack.rows))
