"""The corridor method on simulated charges: PyBaMM's, and those of a simple circuit model."""

import json

import numpy as np
import pytest

from chargeend import AC, IDLE, make_config
from chargeend_tools.calibration.charges import find_charges
from chargeend_tools.calibration.corridor_fit import fit_corridor
from chargeend_tools.logs.read import read_log
from driving import counted_pct, fastest_correction, rows_of, shown
from harness import DATA, TRACES, needs_data
from packs import pack_b, pack_n, steady


def simulated(kind, climate):
    settings = json.loads((TRACES / f"{kind}.json").read_text())
    config = make_config(settings)
    (charge,) = find_charges(read_log(TRACES / f"{kind}_{climate}.csv", config), config)
    return settings, charge


def calibrated(kind, *climates):
    charges = [simulated(kind, climate)[1] for climate in climates]
    settings = simulated(kind, "warm")[0]
    section = {"corridor": fit_corridor(charges, make_config(settings)).settings}
    return settings | {"ac": section, "dc": section}


def errors(config, charge, start_error, offset_mv=0):
    """The SOC, its error and the truth, from a true 40 % on; the SOC goes on for ten idle minutes."""
    first = int(np.argmax(charge.truth_pct >= 40))
    rows, truth = rows_of(charge.log, offset_mv)[first + 1 :], charge.truth_pct[first + 1 :]
    rows += steady(600, IDLE, 0, None, 10)
    soc = shown(config, rows, soc=charge.truth_pct[first] + start_error)
    assert np.diff(soc).min() >= 0
    assert fastest_correction(config, rows, soc) < 3.1
    return soc, np.abs(soc[: len(truth)] - truth), truth


@pytest.mark.parametrize("climate", ["warm", "cold"])
@pytest.mark.parametrize("kind", ["nmc_cccv", "nmc_stepped", "lfp_cccv", "lfp_stepped"])
def test_four_keys_leave_a_right_count_alone_and_bring_a_wrong_one_to_full(kind, climate):
    config, charge = simulated(kind, climate)
    for start_error in (-25, 0, 15):
        soc, error, truth = errors(config, charge, start_error)
        assert soc[-1] == 100
        assert truth[soc[: len(truth)] >= 99.5].min(initial=100) > 97.5
        assert start_error or error.max() < 3


@pytest.mark.parametrize("offset_mv", [-10, 0, 10])
@pytest.mark.parametrize("climate", ["warm", "cold"])
def test_calibrated_it_mends_errors_of_both_signs_even_with_a_sensor_10_mv_off(climate, offset_mv):
    config, charge = calibrated("nmc_cccv", "warm", "cold"), simulated("nmc_cccv", climate)[1]
    for start_error in (-35, 0, 15):
        soc, error, truth = errors(config, charge, start_error, offset_mv)
        assert soc[-1] == 100
        assert error[truth > 90].mean() < 1
        assert start_error or error.max() < 1.5


@pytest.mark.parametrize("kind", ["nmc_cccv", "nmc_stepped", "lfp_cccv", "lfp_stepped"])
def test_one_warm_charge_gives_a_corridor_that_does_little_harm_in_the_cold(kind):
    _, error, _ = errors(calibrated(kind, "warm"), simulated(kind, "cold")[1], 0)
    assert error.max() < 4


def test_fewer_charges_give_a_wider_corridor():
    settings, charge = simulated("nmc_cccv", "warm")
    few, many = (fit_corridor([charge] * count, make_config(settings)).settings for count in (1, 20))
    widths = [fit["most_ppm"][8] - fit["least_ppm"][8] for fit in (few, many)]
    assert widths[0] > 3 * widths[1] > 0


@pytest.mark.parametrize("error", [-30, 15])
def test_the_result_is_the_same_at_any_sample_rate(error):
    checks_s, curves = np.arange(300, 4000, 60), []
    for dt_s in (0.1, 1, 10, 60):
        pack = pack_n(soc=50, dt_s=dt_s).charge(2500)
        soc = shown(pack.config, pack.rows, soc=50 + error)
        curves.append(np.interp(checks_s, dt_s * np.arange(1, len(soc) + 1), soc))
    spread = np.ptp(curves, axis=0)
    print(f"0.1 to 10 s: {np.ptp(curves[:3], axis=0).max():.2f}; to 60 s: {spread.max():.2f} points apart")
    assert np.ptp(curves[:3], axis=0).max() < 0.8
    assert spread.mean() < 0.75 and spread[-1] < 0.2
    assert spread.max() < 4.5, "at 3 points a minute, a 60 s sample may lead by itself and by a 30 s window"


def test_noise_missing_readings_and_a_rest_change_little():
    pack = pack_n(soc=45, noise_mv=4, noise_ma=30, dt_s=2)
    pack.charge(2500, to_soc=80).run(600, mode=AC).charge(2500).run(120)
    rows = [row._replace(v_max_mv=None) if k % 100 < 70 else row for k, row in enumerate(pack.rows)]
    truth = 100 - np.array(pack.to_go())
    assert np.abs(shown(pack.config, rows, soc=truth[0]) - truth).max() < 1.5
    assert shown(pack.config, rows, soc=truth[0] - 25)[-1] == 100


@pytest.mark.parametrize("dt_s", [1, 60])
def test_one_sample_that_looks_full_is_not_believed(dt_s):
    pack = pack_n(soc=50, dt_s=dt_s).charge(2500, to_soc=70)
    rows = list(pack.rows)
    rows[len(rows) // 2] = rows[0]._replace(v_max_mv=4200, current_ma=200)
    assert shown(pack.config, rows, soc=50) == pytest.approx(50 + counted_pct(pack.config, rows), abs=0.1)


def test_an_lfp_cell_of_three_times_the_usual_resistance_keeps_a_right_count():
    pack = pack_b(soc=45, milliohms=3, dt_s=5).run(600, 80_000, AC)
    start, soc = pack.now, pack.soc
    rows = pack.charge(80_000, to_soc=85).rows[start:]
    assert shown(pack.config, rows, soc=soc) == pytest.approx(pack.truth[start:], abs=1)


def test_the_correction_rate_is_a_setting():
    pack = pack_n(soc=70).charge(5000)
    config = pack.config | {"max_correction_pct_per_min": 1}
    assert 0.95 < fastest_correction(config, pack.rows, shown(config, pack.rows, soc=30)) < 1.02


def own_counter(pack, start):
    return np.clip(start + counted_pct(pack.config, pack.rows), 0, 100)


def test_a_corrector_passes_a_right_baseline_through():
    pack = pack_n(soc=40).run(300, -1000).charge(2500, to_soc=85)
    baselines = np.round(own_counter(pack, 40), 2)
    assert shown(pack.config, pack.rows, baselines=baselines) == pytest.approx(baselines)


@pytest.mark.parametrize("start", [20, 65])
def test_a_corrector_ends_as_the_gauge_does_and_keeps_its_correction_after_the_charge(start):
    pack = pack_n(soc=50).charge(2500).run(1800, -2500)
    soc = shown(pack.config, pack.rows, baselines=own_counter(pack, start))
    late = np.argmax(pack.truth)
    assert soc[late] == shown(pack.config, pack.rows, soc=start)[late] == 100
    assert soc[-1] == pytest.approx(75, abs=0.05)


def test_a_corrector_hides_the_jump_of_a_baseline_that_resets_itself_at_full_voltage():
    pack = pack_n(soc=50).charge(2500)
    baselines = own_counter(pack, 25)
    baselines[[row.v_max_mv for row in pack.rows].index(4200) :] = 100
    soc = shown(pack.config, pack.rows, baselines=baselines)
    assert fastest_correction(pack.config, pack.rows, soc) < 3.05 and soc[-1] == 100


def test_a_correction_written_into_the_users_baseline_is_not_applied_twice():
    pack = pack_n(soc=60).charge(2500, until_ma=1200).run(10)
    baselines = list(own_counter(pack, 35))
    corrected = shown(pack.config, pack.rows, baselines=baselines)[-1]
    assert corrected > baselines[-1] + 10
    assert shown(pack.config, pack.run(2).rows, baselines=[*baselines, corrected, corrected])[-1] == corrected


@needs_data
def test_no_unfinished_charge_of_the_car_shows_full():
    folder = DATA / "recordings" / "car_unfinished_charges"
    settings = json.loads((folder / "config.json").read_text())
    paths = sorted(folder.glob("*.csv"))
    assert paths
    for path in paths:
        reported = float(path.read_text().splitlines()[1].split(",")[-1])
        rows = rows_of(read_log(path, make_config(settings))) + steady(600, IDLE, 0, None, 10)
        assert shown(settings, rows, soc=reported).max() < 99.5, path.name
