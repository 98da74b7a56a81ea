"""A charge that does not fit the change of voltage and the capacity never passes in silence."""

import re

import numpy as np
import pytest

from chargeend import make_config
from chargeend_tools.config_file import read_config
from chargeend_tools.logs.context import Context
from chargeend_tools.logs.plausibility import check_charge
from chargeend_tools.logs.read import read_log
from harness import DATA, TRACES, needs_data
from logs.sample_logs import CHARGE, SETTINGS, assert_holds, native, read, refusal, table


def unnamed(time_s=1, current_ma=1000, rows=CHARGE):
    """With no unit in the headings, and so many seconds and mA to a count."""
    return table(
        "time,current,voltage", lambda s, ma, mv, dc: f"{s / time_s},{ma / current_ma},{mv / 1000}", rows
    )


@pytest.mark.parametrize(("unit", "time_s"), [("min", 60), ("h", 3600)])
def test_a_whole_charge_on_next_to_nothing_is_refused_with_the_likely_unit(tmp_path, unit, time_s):
    assert re.search(
        rf"cannot be.*; check --time-unit \(perhaps {unit}\)", refusal(tmp_path, unnamed(time_s))
    )
    assert_holds(read(tmp_path, unnamed(time_s), time_unit=unit), temperature=False)


def test_a_unit_that_the_user_insists_on_is_only_warned_of(tmp_path):
    assert "as it is, give --time-unit s --current-unit A" in refusal(tmp_path, unnamed(60))
    assert "cannot be" in read(tmp_path, unnamed(60), time_unit="s", current_unit="A").warnings[0]


def test_milliamperes_small_enough_to_pass_for_amperes_are_refused(tmp_path):
    rows = [(10 * row, 100, 3700 + row // 20, 0) for row in range(60)]
    assert "--current-unit (perhaps mA)" in refusal(tmp_path, unnamed(current_ma=1, rows=rows))


def test_milliseconds_taken_for_seconds_are_named(tmp_path):
    rows = [(s, 1500, 3700 + s // 20, 0) for s in range(600)]
    assert "--time-unit (perhaps ms)" in refusal(tmp_path, unnamed(0.001, rows=rows))
    assert "--time-unit" in refusal(tmp_path, unnamed(0.001))  # here every step is a gap


def test_a_current_that_is_another_circuits_gets_a_warning(tmp_path):
    assert (
        "--current-column" in read(tmp_path, native([(s, 0, mv, dc) for s, _, mv, dc in CHARGE])).warnings[0]
    )


@pytest.mark.parametrize("times_the_label", [0.1, 3])
def test_a_capacity_that_the_gauge_can_learn_passes(tmp_path, times_the_label):
    label_mah = round(2100 / times_the_label)  # the sample charge brings 1.7 Ah, from about 20 %
    assert read(tmp_path, unnamed(), make_config({**SETTINGS, "capacity_mah": label_mah})).warnings == ()


DEAD_DISCHARGE = [(4 * row, -1500, 4100 - 25 * row, 0) for row in range(45)]  # 2.4 % of the capacity
RELAXATION = [(180 + 30 * row, 0, round(3750 - 750 * 0.9**row), 0) for row in range(60)]
DEAD_CHARGE = [(2000 + 4 * row, 1500, 3300 + 20 * row, 0) for row in range(45)]


@pytest.mark.parametrize(
    "rows",
    [
        DEAD_DISCHARGE,
        DEAD_DISCHARGE + RELAXATION + DEAD_CHARGE,
        [(176, -1500, 2900, 0), *RELAXATION],
        [(s, 2, mv, dc) for s, _, mv, dc in RELAXATION],
    ],
    ids=["discharge", "cycle", "rest after a load", "rest with an offset"],
)
def test_a_dead_or_relaxing_cell_is_read_with_a_warning(tmp_path, rows):
    log = read(tmp_path, unnamed(rows=rows))
    assert log.current_ma.tolist() == [ma for _, ma, _, _ in rows]
    [warning] = log.warnings
    assert "nearly dead" in warning and "--time-unit" in warning


def test_weeks_of_float_pass(tmp_path):
    config = make_config({"chemistry": "lead_acid", "capacity_mah": 7000})
    rows = [(600 * row, 200, 2270 + row % 3, 0) for row in range(3000)]
    assert read(tmp_path, unnamed(rows=rows), config).warnings == ()


def findings_on(log, config, time_factor=1):
    context, log = Context("log", config), log.rows(0, len(log))
    log.dt_ms[:] = log.dt_ms * time_factor
    check_charge(log, np.arange(len(log)), context)
    return context.warnings


@pytest.mark.parametrize("path", sorted(TRACES.glob("*.csv")), ids=lambda path: path.stem)
def test_simulated_charges_pass_and_fail_in_minutes_or_milliseconds(path):
    config = read_config(TRACES / (path.stem.rpartition("_")[0] + ".json")).config
    log = read_log(path, config)
    assert [bool(findings_on(log, config, factor)) for factor in (1, 1 / 60, 1000)] == [False, True, True]


@needs_data
def test_no_piece_of_a_real_life_is_taken_for_a_misreading():
    for path in sorted(DATA.glob("lives/*/life.csv")):
        config = read_config(path.parent / "config.json").config
        log = read_log(path, config)
        for rows in (15, 100, 1000):
            for start in range(0, len(log) - rows, len(log) // 40):
                assert findings_on(log.rows(start, start + rows), config) == [], (path, start, rows)
