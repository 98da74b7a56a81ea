from math import nan

import pytest

from calibrate.made_up import CONFIG, as_charge, as_log, rest, rows, stepped
from chargeend import AC, DC, IDLE, load_config
from chargeend_tools.calibration.charges import find_charges, select_full
from chargeend_tools.calibration.landmark import Landmark
from chargeend_tools.logs.read import read_log
from harness import TRACES


def added_pct(made, **keys):
    return [round(charge.to_go_pct[0], 1) for charge in find_charges(as_log(made, **keys), CONFIG)]


def test_a_charge_runs_from_its_first_charging_row_to_its_last():
    charge = as_charge(rest(6) + stepped(30) + rest(6))
    assert (charge.log.time_s[0], charge.log.v_max_mv[-1], charge.mode) == (360, 4200, DC)


def test_the_truth_is_counted_backward_from_full():
    truth_pct = as_charge(stepped(30)).truth_pct
    assert truth_pct[[0, 1, 60, 61, -2, -1]] == pytest.approx([30, 31, 90, 90.5, 99.9, 100])


def test_a_missing_current_counts_as_the_one_before():
    made = stepped(30)
    made[10] = (DC, nan, *made[10][2:])
    assert added_pct(made) == [70]


def test_a_short_rest_stays_inside_the_charge():
    assert added_pct(stepped(30, 60) + rest(12) + stepped(61)) == [70]


@pytest.mark.parametrize("between", [rest(45), rows(1, -1000, 3700, IDLE)], ids=["long rest", "discharge"])
def test_a_long_rest_or_a_discharge_parts_two_charges(between):
    assert added_pct(stepped(30, 60) + between + stepped(61)) == [30, 39]


def test_nothing_is_counted_across_a_gap():
    assert added_pct(stepped(30), gap_before_row=31) == [30, 39]


def test_a_change_of_charger_parts_two_charges():
    charges = find_charges(as_log(stepped(30, 60) + stepped(61, mode=AC)), CONFIG)
    assert [(charge.mode, charge.shortfall is None) for charge in charges] == [(DC, False), (AC, True)]


def test_regenerative_braking_and_top_ups_are_not_charges():
    assert added_pct(rows(5, 1000, 3900, IDLE) + rest(45) + rows(5, 100, 4200)) == []


@pytest.mark.parametrize("boost", [[], rows(5, 100, 4200)], ids=["alone", "with a boost"])
def test_days_of_float_are_not_part_of_the_charge(boost):
    charge = as_charge(stepped(30) + rows(5000, 20, 4050) + boost)
    assert (charge.shortfall, round(charge.to_go_pct[0])) == (None, 70)


@pytest.mark.parametrize(
    ("made", "reason"),
    [
        (stepped(30, 90), "its highest cell reached 4100 mV; full_mv is 4200"),
        (stepped(30, 80) + rows(3, 900, 4200), "it left the full voltage at 900 mA; tail_ma is 100"),
        (stepped(30, 80) + rows(50, 100, 3990), "its highest cell reached 4000 mV"),
        (rows(1, 100, 4200) + stepped(30, 80), "it left the full voltage at"),
        (rows(20, 1000, nan), "it has no voltage readings"),
    ],
    ids=["unplugged early", "cut at high current", "weak sun", "one wild reading", "no voltage"],
)
def test_a_charge_that_did_not_end_full_is_left_out_with_its_reason(made, reason):
    selection = select_full([as_log(made)], CONFIG)
    [line] = selection.left_out
    assert not selection.full
    assert line.startswith("log.csv, 0 s to ") and reason in line


@pytest.mark.parametrize(("short_mv", "full"), [(10, True), (20, False)])
def test_a_sensor_that_reads_a_little_low_still_shows_a_full_charge(short_mv, full):
    charge = as_charge(stepped(30, 90) + rows(30, 100, 4200 - short_mv))
    assert (charge.shortfall is None) == full


def test_all_full_vouches_for_the_last_charge_only():
    selection = select_full([as_log(stepped(30, 60) + rest(45) + stepped(61, 90))], CONFIG, all_full=True)
    assert [round(charge.to_go_pct[0]) for charge in selection.full] == [29]
    assert len(selection.left_out) == 1


def test_a_log_without_a_charge_is_named():
    assert select_full([as_log(rest(10))], CONFIG).left_out == ["log.csv: no charge of 1 % or more"]


@pytest.mark.parametrize("climate", ["warm", "cold"])
@pytest.mark.parametrize("stem", ["nmc_cccv", "nmc_stepped", "lfp_cccv", "lfp_stepped"])
def test_each_shipped_trace_is_one_full_charge_from_about_ten_percent(stem, climate):
    config = load_config(TRACES / f"{stem}.json")
    [charge] = find_charges(read_log(TRACES / f"{stem}_{climate}.csv", config), config)
    assert charge.shortfall is None
    assert charge.mode == (AC if "cccv" in stem else DC)
    assert 8 < charge.truth_pct[0] < 15


def test_the_readings_are_taken_at_the_soc_threshold_between_rows():
    charge = as_charge(stepped(t_dc=(100, 140)))
    assert Landmark().read(charge) == (100, 140, 4000)
    assert Landmark(soc_pct=70.5).read(charge).v_max_mv == 3905


def test_or_at_a_time_before_full():
    # 12 minutes at the termination current are 2 % of the capacity.
    assert Landmark(to_full_min=12).read(as_charge(stepped())).v_max_mv == 4180


def test_missing_voltages_and_a_rest_at_the_threshold_do_not_move_it():
    made = stepped(30, 76) + rows(3, 1000, nan) + rest(3) + rows(4, 1000, nan) + stepped(84)
    assert Landmark().read(as_charge(made)).v_max_mv == 4000


def test_a_charge_that_began_past_the_threshold_gives_no_point():
    assert Landmark().read(as_charge(stepped(85))) is None


def test_a_log_without_temperatures_counts_as_room_temperature():
    assert Landmark().read(as_charge(stepped(t_dc=(nan, nan)))) == (250, 250, 4000)
