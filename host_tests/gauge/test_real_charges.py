"""Guards on the figures that docs/figures.md gives for real charges. Run with -rP to see them."""

import json
import re

import numpy as np
import pytest

from chargeend import IDLE, make_config
from chargeend_tools.calibration.charges import find_charges
from chargeend_tools.logs.read import read_log
from chargeend_tools.scenario import Ask, Forget, Reopen
from driving import drive, follow, rows_of
from harness import DATA, chargeend, needs_data, referee
from packs import steady

pytestmark = needs_data

# late, jump, early, harm: what was reached, rounded up
REACHED = {
    "calibrated": {
        "a123_lfp": (2.2, 3.1, 1.7, 0.3),
        "bus_lfp": (2.6, 3.6, 0.3, 0.7),
        "calce_cs2": (0.7, 3.1, 0.5, 0.7),
        "lead_acid": (2.4, 3.1, 4.6, 5.2),
        "lg_hg2": (0.3, 3.1, 0.7, 0.2),
        "lg_m50": (0.7, 3.1, 0.8, 0.4),
        "nasa_warm": (0.5, 3.1, 0.8, 1.4),
    },
    "learned": {
        "a123_lfp": (2.2, 3.1, 1.4, 1.0),
        "bus_lfp": (2.8, 3.2, 0.3, 0.9),
        "calce_cs2": (0.6, 3.1, 0.5, 0.9),
        "lead_acid": (3.1, 3.1, 4.7, 4.8),
        "lg_hg2": (0.2, 3.1, 0.7, 0.2),
        "lg_m50": (1.2, 3.1, 0.9, 0.4),
        "nasa_warm": (0.6, 3.1, 0.7, 1.3),
    },
    "preset": {
        "a123_lfp": (5.0, 3.1, 1.7, 1.1),
        "bus_lfp": (4.1, 4.9, 0.3, 0.6),
        "calce_cs2": (1.3, 3.1, 0.7, 0.2),
        "lead_acid": (3.9, 3.1, 5.4, 6.4),
        "lg_hg2": (3.3, 3.1, 0.8, 0.8),
        "lg_m50": (1.9, 3.1, 0.6, 0.5),
        "nasa_warm": (1.4, 3.1, 1.2, 0.7),
    },
}
# The median miss of the time to full, as a share of the target (a tenth, or 2 minutes): calibrated, learned
TIME_REACHED = {
    "a123_lfp": (0.9, 1.7),
    "calce_cs2": (0.9, 1.1),
    "lg_hg2": (0.5, 0.6),
    "lg_m50": (0.5, 0.3),
    "nasa_warm": (2.8, 4.9),
}
ASK = Ask("time_to_full_s")


@pytest.mark.parametrize("name", ["calce_a123_25c", "home_lfp_summer", "home_lfp_winter", "lg_hg2_25c"])
def test_a_whole_life_is_on_target_under_every_hardship_with_an_honest_range(name):
    done = referee("lives.py", DATA / "lives" / name)
    assert done.returncode == 0 and re.search(r"lives: ([45]) of \1 on target, \1 with", done.stdout), (
        done.stderr
    )


@pytest.mark.parametrize("name", ["home_lfp_summer", "home_lfp_winter"])
def test_a_healthy_solar_battery_raises_no_warning(name):
    settings = json.loads((DATA / "lives" / name / "config.json").read_text())
    rows = rows_of(read_log(DATA / "lives" / name / "life.csv", make_config(settings)))
    assert not follow(settings, rows).warnings.any()


def test_a_charger_that_is_not_as_typed_is_learned_on_every_set():
    done = referee("rough.py")
    assert done.returncode == 0 and "reads_low" in done.stdout, done.stderr


@pytest.mark.parametrize(("tier", "name"), [(tier, name) for tier in REACHED for name in REACHED[tier]])
def test_the_referees_figures_are_no_worse_than_those_reached(tier, name):
    done = referee("score.py", tier, DATA / "traces" / name)
    line = re.search(r"this gauge((?: +[\d.]+){5})", done.stdout)
    assert line, done.stderr
    *figures, falls = map(float, line[1].split())
    assert falls == 0
    assert all(np.less_equal(figures, REACHED[tier][name])), figures


def whole_charges(paths, settings):
    config = make_config(settings)
    return [find_charges(read_log(path, config), config)[-1] for path in paths]


def restart(charge):
    return Reopen(soc=round(100 * max(0, charge.truth_pct[0])))


def time_to_tail_s(log, settings):
    """Until a minute's mean current at the set point is down to the tail. Some logs go on long after."""
    time_s, charge = np.cumsum(log.dt_ms) / 1000, np.cumsum(log.dt_ms * log.current_ma) / 1000
    before_s, after_s = time_s - 30, np.minimum(time_s + 30, time_s[-1])
    mean_ma = (np.interp(after_s, time_s, charge) - np.interp(before_s, time_s, charge)) / (
        after_s - before_s
    )
    at_tail = (mean_ma <= settings["tail_ma"]) & (log.v_max_mv > settings["full_mv"] - 15)
    return time_s[at_tail].min(initial=time_s[-1]) - time_s


@pytest.mark.parametrize("learned", [False, True], ids=["calibrated", "learned"])
@pytest.mark.parametrize("name", TIME_REACHED)
def test_time_to_full_over_the_last_half_hour_is_no_worse_than_was_reached(name, learned, tmp_path):
    folder, fitted = DATA / "traces" / name, tmp_path / "config.json"
    paths = sorted(folder.glob("*.csv"))
    if not learned:
        chargeend("calibrate", *paths[::2], "--config", folder / "config.json", "--all-full", "-o", fitted)
    settings = json.loads((folder / "config.json" if learned else fitted).read_text())
    charges, rows, left_s = whole_charges(paths, settings), [], []
    for index in range(1, len(charges), 2):
        lessons = [charge for charge in charges[:index] if charge.truth_pct[0] < 70][-2:] if learned else []
        if learned and len(lessons) < 2:
            continue
        rows.append(Forget())
        for lesson in lessons:
            rows += [restart(lesson), *rows_of(lesson.log), *steady(600, IDLE, 0, None, 10)]
        rows.append(restart(charges[index]))
        log = charges[index].log
        for row, seconds in zip(rows_of(log), time_to_tail_s(log, settings), strict=True):
            rows.append(row)
            if 0 <= seconds <= 1800:
                rows.append(ASK)
                left_s.append(seconds)
    told_s = np.array([np.inf if told is None else told for told in drive(settings, rows, soc=50)[1]])
    miss_s = np.abs(told_s - left_s)
    share = np.median(miss_s / np.maximum(120, np.array(left_s) / 10))
    print(f"{name}: median miss {np.median(miss_s):.0f} s, {share:.2f} of the target")
    assert share <= TIME_REACHED[name][learned]
