from math import nan

import numpy as np
import pytest

from calibrate.made_up import SETTINGS, as_log, rest, rows
from chargeend import AC, DC, make_config
from chargeend_tools.calibration.charger import charger_keys, find_chargers, with_charger
from chargeend_tools.calibration.charges import select_full
from chargeend_tools.logs.read import read_log
from harness import DATA, needs_data

BARE = {"chemistry": "nmc", "capacity_mah": 1000}
LFP = {"chemistry": "lfp", "capacity_mah": 1000}


def cccv(set_mv=4200, end_ma=50, mode=AC):
    """1 C up to the CV voltage, then a taper."""
    rising = [row for mv in range(set_mv - 400, set_mv, 10) for row in rows(1, 1000, mv, mode)]
    falling = [row for ma in np.geomspace(1000, end_ma, 40) for row in rows(1, round(ma), set_mv, mode)]
    return rising + falling + rest(45)


def to_the_knee(current_ma=300, plateau_mv=3380, cut_mv=3520):
    knee = [row for mv in np.linspace(plateau_mv, cut_mv, 8) for row in rows(1, current_ma, round(mv), AC)]
    return rows(100, current_ma, plateau_mv, AC) + knee + rest(45)


def found(settings, *charges, all_full=False):
    """The keys that the charges show, and how many are then full."""
    config, logs = make_config(settings), [as_log([row for charge in charges for row in charge])]
    chargers = find_chargers(logs, config, all_full)
    full = select_full(logs, config, all_full, chargers).full
    return tuple(charger_keys(chargers, config).values()), len(full)


@pytest.mark.parametrize("set_mv", [4100, 4158, 4200, 4242])
def test_one_charge_shows_a_charger_that_was_not_typed(set_mv):
    assert found(BARE, cccv(set_mv, 70)) == ((set_mv, 70), 1)


@pytest.mark.parametrize(("set_mv", "full_mv"), [(4158, 4158), (4197, 4200), (4210, 4200), (4242, 4242)])
def test_a_configured_voltage_stands_unless_the_logs_show_it_to_be_off(set_mv, full_mv):
    assert found(SETTINGS, cccv(set_mv)) == ((full_mv, 100), 1)


@pytest.mark.parametrize(("settings", "limit_mv"), [(SETTINGS, 4100), (BARE, 4000)])
def test_a_charge_limit_is_not_full(settings, limit_mv):
    assert found(settings, cccv(limit_mv), cccv(limit_mv)) == ((), 0)


def test_a_week_at_a_charge_limit_does_not_outvote_two_full_charges():
    assert found(BARE, *[cccv(4100)] * 7, cccv(), cccv()) == ((4200, 50), 2)


def test_one_odd_charge_does_not_outvote_two_that_agree():
    assert found(BARE, cccv(4300), cccv(4100), cccv(4100))[0] == (4100, 50)


def test_no_log_raises_the_voltage_that_limits_follow_by_more_than_a_sensors_error():
    config = make_config(SETTINGS)
    assert with_charger([as_log(cccv(4350) * 2)], config)["full_mv"] == 4200


def test_two_charges_that_stop_at_one_current_show_the_tail_and_one_does_not():
    assert found(SETTINGS, cccv(end_ma=160), cccv(end_ma=170)) == ((4200, 165), 2)
    assert found(SETTINGS, cccv(end_ma=160)) == ((), 0)
    assert found(SETTINGS, cccv(end_ma=160), all_full=True) == ((4200, 160), 1)


def test_unplugging_is_not_an_ending():
    assert found(BARE, *(cccv(end_ma=ma) for ma in (120, 180, 300, 300, 500))) == ((), 0)


def test_a_habit_of_unplugging_does_not_hide_where_the_charger_ends():
    assert found(BARE, cccv(end_ma=150), cccv(end_ma=150), cccv(end_ma=40)) == ((4200, 40), 1)


def test_a_spike_an_overshoot_and_a_float_do_not_move_the_cv_voltage():
    made = cccv(4170)[: -len(rest(45))] + rows(200, 20, 4050, AC)
    made[20], made[40], made[41] = rows(1, 1000, 4500, AC) + rows(2, 1000, 4205, AC)
    assert found(BARE, made) == ((4170, 50), 1)


def test_a_charge_whose_last_voltages_are_missing_says_nothing_of_the_charger():
    made = cccv()[:38] + rows(10, 100, nan, AC)
    assert found(SETTINGS, made, all_full=True) == ((), 1)


def test_each_mode_is_judged_by_its_own_charger_and_the_config_gets_the_one_that_goes_furthest():
    assert found(BARE, cccv(4190, 40), *[cccv(4210, 180, DC)] * 2) == ((4190, 40), 3)


def test_lfp_that_is_cut_past_its_knee_is_full_with_no_taper():
    assert found(LFP, to_the_knee(cut_mv=3520), to_the_knee(cut_mv=3520)) == ((3520, 300), 2)


@pytest.mark.parametrize(
    "made",
    [to_the_knee(cut_mv=3420), to_the_knee(1000, 3450, 3600), to_the_knee(300, 3500, 3520)],
    ids=["short of it", "at 1 C", "on a cold plateau"],
)
def test_other_cuts_of_lfp_are_not(made):
    assert found(LFP, made, made) == ((), 0)


def test_nor_is_one_cell_that_runs_ahead():
    log = as_log(to_the_knee(cut_mv=3650))
    log = type(log)(**vars(log) | {"v_min_mv": np.minimum(log.v_min_mv, 3300)})
    assert not select_full([log], make_config(LFP)).full


@needs_data
def test_a_solar_battery_that_is_cut_at_the_knee_is_found_full_just_when_it_was():
    config = make_config(LFP | {"capacity_mah": 240_000})
    log = read_log(DATA / "lives" / "home_lfp_summer" / "life.csv", config)
    full = select_full([log], config, chargers=find_chargers([log], config)).full
    assert len(full) >= 12  # it is full on each of 12 days
    assert min(charge.log.true_pct[-1] for charge in full) > 98
