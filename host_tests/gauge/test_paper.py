"""The paper's blocks, against values worked out by hand and against its equations in floats."""

import random

import numpy as np
import pytest

from chargeend import AC, DC, IDLE
from chargeend_tools.scenario import Ask
from driving import drive, shown
from packs import Row, pack_a, pack_n, steady

CELL = {"chemistry": "nmc", "capacity_mah": 3000, "full_mv": 4200, "tail_ma": 50, "method": "paper"}


def paper(alpha=100, gamma=100, debounce_ms=0, **more):
    sections = {
        "ac": {"threshold_mv": 4000, "alpha_pct": [[0, alpha]]},
        "dc": {"threshold_mv": 4050, "alpha_pct": [[0, alpha]]},
    }
    return CELL | {"gamma_pct": gamma, "debounce_ms": debounce_ms} | sections | more


def volts(*millivolts, mode=AC, current_ma=0):
    return [Row(1000, mode, current_ma, mv, mv) for mv in millivolts]


def correcting(config, rows):
    return drive(config, [item for row in rows for item in (row, Ask("correcting"))], soc=50)[1]


def in_floats(config, rows, soc):
    """Equations 4 to 6 over the jumping counter, written from the paper."""
    baseline, before, held_ms, full = soc, None, 0, config["full_mv"]
    for row in rows:
        section, v = config["ac" if row.mode == AC else "dc"], row.v_max_mv
        baseline = min(100, baseline + row.current_ma * row.dt_ms / 36_000 / config["capacity_mah"])
        baseline = 100 if v >= full else baseline
        held_ms = held_ms + row.dt_ms if v > section["threshold_mv"] else 0
        if held_ms >= config["debounce_ms"]:
            rise = 0 if v >= full or before >= full else (v - before) / (full - before)
            estimate = (
                100 if v >= full else np.clip(soc + config["gamma_pct"] * rise * (1 - soc / 100), 0, 100)
            )
            c_rate_pct = 100 * row.current_ma / config["capacity_mah"]
            alpha = np.interp(c_rate_pct, *zip(*section["alpha_pct"], strict=True)) / 100
            soc = max(baseline, alpha * estimate + (1 - alpha) * baseline)
        else:
            soc = baseline
        before = v
        yield soc


def test_the_detector_is_off_at_power_on_and_outside_charging():
    assert drive(paper(), [Ask("correcting")], soc=50)[1] == [False]
    assert correcting(paper(), volts(4100, mode=IDLE) + volts(4100) + volts(None, mode=IDLE)) == [0, 1, 0]


def test_ac_and_dc_each_have_a_threshold_that_must_be_exceeded():
    assert correcting(paper(), volts(4000, 4001) + volts(4050, 4051, mode=DC)) == [0, 1, 0, 1]


def test_the_debouncer_counts_the_first_sample_and_restarts_on_a_dip():
    rows = volts(4010, 4010, 3990, 4010, 4010, 4010, 3990)
    assert correcting(paper(debounce_ms=3000), rows) == [0, 0, 0, 0, 0, 1, 0]


def test_a_missing_voltage_leaves_the_detector_and_the_last_voltage_as_they_were():
    assert correcting(paper(debounce_ms=2000), volts(4010, None, None, 4010, None)) == [0, 0, 0, 1, 1]
    assert list(shown(paper(), volts(4000, 4100, None, 4150), soc=60)) == [60, 80, 80, 90]


@pytest.mark.parametrize(
    ("terms", "t_min_dc", "t_max_dc", "expected_mv"),
    [
        ({"linear_uv_per_c": [-2000, 500]}, 50, 150, 4035),  # +40 - 5
        ({"square_uv_per_c2": [100, -50, 200]}, 50, 150, 4075),  # +40 - 5 + 40
        ({"linear_uv_per_c": [-2000, 0], "range_dc": [100, 300]}, -200, 0, 4030),
        ({"linear_uv_per_c": [-2000, 0], "range_mv": [3990, 4020]}, 0, 0, 4020),
    ],
)
def test_a_threshold_map_follows_both_temperatures(terms, t_min_dc, t_max_dc, expected_mv):
    config = paper(ac={"threshold_mv": 4000, "threshold_map": terms})
    rows = [Row(1000, AC, 0, mv, mv, t_min_dc, t_max_dc) for mv in (expected_mv, expected_mv + 1)]
    assert correcting(config, rows) == [0, 1]


@pytest.mark.parametrize(("gamma", "expected"), [(100, 70), (150, 75), (500, 100)])
def test_equation_4_closes_the_gap_in_step_with_the_voltage(gamma, expected):
    assert shown(paper(gamma=gamma), volts(4000, 4050), soc=60)[-1] == expected


def test_the_estimate_is_full_at_the_full_voltage_and_holds_after_it():
    rows = volts(4000, 4200, 4150)
    assert list(shown(paper(alpha=50), rows, baselines=[60] * 3)) == [60, 80, 70]


def test_equation_5_takes_alpha_from_the_c_rate_of_its_own_mode():
    config = paper(dc={"threshold_mv": 4050, "alpha_pct": [[20, 100], [220, 60]]})
    for current_ma, alpha in ((300, 1), (3600, 0.8), (9000, 0.6)):
        rows = volts(4000, 4100, mode=DC, current_ma=current_ma)
        assert shown(config, rows, baselines=[60, 60])[-1] == 60 + alpha * 20


def test_equation_6_never_goes_below_the_baseline():
    assert list(shown(paper(), volts(4100, 4100, 4020), soc=60)) == [60, 60, 60]


@pytest.mark.parametrize("ending", [volts(4100, mode=IDLE), volts(3990)])
def test_a_correction_that_ends_is_written_into_the_counter(ending):
    soc, seen = drive(paper(), [*volts(4000, 4100), *ending, Ask("baseline")], soc=60)
    assert list(soc) == [60, 80, 80] and seen == [8000]


def test_the_counter_method_jumps_at_the_full_voltage_and_does_nothing_else():
    assert list(shown(paper(method="counter"), volts(4000, 4199, 4200, 4100), soc=60)) == [60, 60, 100, 100]


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.long
def test_whole_charges_are_within_a_tenth_of_a_point_of_the_equations_in_floats(seed):
    choose = random.Random(seed)
    pack = pack_n(soc=55, noise_mv=seed % 3, noise_ma=3, milliohms=20)
    rows = pack.charge(choose.choice([510, 700, 1500, 5000]), mode=choose.choice([AC, DC])).rows
    curve = {
        "threshold_mv": 3900,
        "alpha_pct": [[10, 100], [choose.choice([100, 900]), choose.choice([90, 99])]],
    }
    config = paper(gamma=choose.choice([100, 150, 300]), debounce_ms=60_000, ac=curve, dc=curve) | pack.config
    rows = [row for row in rows if row.v_max_mv > 3910 or row.v_max_mv < 3890]  # so it is switched on once
    expected = list(in_floats(config, rows, 25))
    soc = shown(config, rows, soc=25)
    print(f"at most {np.abs(soc - expected).max():.3f} points from the floats")
    assert soc == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize(
    ("chemistry", "full_mv", "ocv"),
    [
        ("nmc", 4200, pack_n().ocv),
        ("lfp", 3450, pack_a().ocv),
        ("lto", 2700, {0: 1900, 10: 2150, 60: 2330, 90: 2500, 100: 2697}),
        ("lead_acid", 2400, {0: 1950, 70: 2150, 90: 2280, 100: 2397}),
    ],
)
def test_four_keys_make_a_correction_far_smoother_than_the_counters_jump(chemistry, full_mv, ocv):
    config = {"chemistry": chemistry, "capacity_mah": 5000, "full_mv": full_mv, "tail_ma": 250}
    rows = pack_n(config=config, ocv=ocv, milliohms=10, dt_s=5).charge(1000).rows
    corrected, jumping = (shown(config | {"method": method}, rows, soc=25) for method in ("paper", "counter"))
    assert corrected[-1] == jumping[-1] == 100
    assert np.diff(corrected).max() < np.diff(jumping).max() / 10


def test_charge_efficiency_applies_to_charging_only():
    config = CELL | {"method": "counter", "charge_efficiency_pct": 90}
    soc = shown(config, steady(3600, AC, 1500, 3800, 60) + steady(3600, IDLE, -1500, 3800, 60), soc=20)
    assert (soc[59], soc[-1]) == (65, 15)
