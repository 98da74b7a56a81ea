import numpy as np
import pytest

from chargeend import load_config
from chargeend_tools.calibration.charges import find_charges
from chargeend_tools.calibration.corridor_fit import fit_corridor
from chargeend_tools.calibration.curves import ROWS_PCT, median_rows_uv
from chargeend_tools.calibration.tuning import representatives
from chargeend_tools.calibration.widths import fit_widths
from chargeend_tools.evaluation.figures import score
from chargeend_tools.evaluation.trials import make_trials, run_trials
from chargeend_tools.logs.read import read_log
from harness import DATA, needs_data

TO_GO_PCT = np.linspace(0, 9, 150) ** 2
SLOPE_UV = 10_000 * TO_GO_PCT  # 10 mV a point
PLATEAU_UV = np.interp(TO_GO_PCT, (0, 4, 81), (0, 200_000, 277_000))  # then 1 mV a point
AT_23_PCT = 10


def widths(*headrooms_uv, allowed_uv=0):
    points = [(headroom_uv, TO_GO_PCT) for headroom_uv in headrooms_uv]
    return fit_widths(points, [np.full(150, allowed_uv)] * len(points), median_rows_uv(points))


def test_two_charges_are_judged_by_each_other_and_not_by_their_mean():
    fitted = widths(0.9 * SLOPE_UV, 1.1 * SLOPE_UV)
    # Over the last 20 points a sample has 6.6 to go on average, and the other's table is a fifth off.
    assert fitted.held_out_pct == pytest.approx(6.6 * 0.2, abs=0.1)
    assert fitted.least_pct[AT_23_PCT] < 0.82 * 23 and fitted.most_pct[AT_23_PCT] > 1.22 * 23


def test_one_charge_has_no_error_to_tell_and_is_kept_wide():
    alone, many = widths(SLOPE_UV), widths(*[SLOPE_UV] * 20)
    assert alone.held_out_pct is None
    assert alone.most_pct[AT_23_PCT] > 23 * 1.2 and many.most_pct[AT_23_PCT] < 23 * 1.05


def test_each_edge_from_five_charges_holds_about_nine_in_ten_further_charges_of_the_same_battery():
    dice, inside = np.random.default_rng(1), []
    for _ in range(20):
        five, later = (PLATEAU_UV * dice.normal(1, 0.04, (count, 1)) for count in (5, 10))
        fitted, rows_uv = widths(*five), median_rows_uv([(each, TO_GO_PCT) for each in five])
        to_go_pct = np.array([np.interp(rows_uv, each, TO_GO_PCT) for each in later])
        inside.append([fitted.least_pct <= to_go_pct, to_go_pct <= fitted.most_pct])
    assert np.mean(inside, axis=(0, 2)).min() >= 0.85


def test_a_jolt_of_one_sample_widens_the_rows_around_it():
    jolted = PLATEAU_UV.copy()
    jolted[np.searchsorted(TO_GO_PCT, 12.5)] += 20_000
    calm, shaken = (widths(*[each] * 5, allowed_uv=10_000) for each in (PLATEAU_UV, jolted))
    at_6_pct = list(ROWS_PCT).index(6)
    assert calm.most_pct[at_6_pct] < 9 and shaken.most_pct[at_6_pct] > 23


@needs_data
@pytest.mark.parametrize(
    ("name", "is_fitted"),
    [
        ("bus_lfp", lambda place, charge: place < 5),
        ("lg_m50", lambda place, charge: np.nanmedian(charge.log.t_min_dc) > 200),
        ("a123_lfp", lambda place, charge: "4C" in charge.name),
    ],
    ids=["five charges of a bus", "warm charges only", "one charge at 4 C"],
)
def test_a_table_from_few_real_charges_leaves_a_right_count_alone_on_the_others(name, is_fitted):
    folder, sorted_out = DATA / "traces" / name, {True: [], False: []}
    config = load_config(folder / "config.json")
    for place, path in enumerate(sorted(folder.glob("*.csv"))):
        charge = find_charges(read_log(path, config), config)[-1]
        sorted_out[bool(is_fitted(place, charge))].append(charge)
    section = config["ac"] | {"corridor": fit_corridor(sorted_out[True], config).settings}
    trials = make_trials(representatives(sorted_out[False]), [0])
    [outcomes] = run_trials([(config | {"ac": section, "dc": section}, trials)])
    assert score(outcomes).induced_error < 1.5
