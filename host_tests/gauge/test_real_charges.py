"""The targets for real charges, which the data's scoring scripts hold. Run with -rP to see the figures."""

import json
import re
from itertools import product

import numpy as np
import pytest

from chargeend import IDLE, make_config
from chargeend_tools.calibration.charges import find_charges
from chargeend_tools.logs.read import read_log
from chargeend_tools.scenario import Ask, Forget, Reopen
from driving import drive, follow, rows_of
from harness import DATA, chargeend, missed, needs_data, referee
from packs import steady

pytestmark = [needs_data, pytest.mark.long]

TAPERED = ["a123_lfp", "calce_cs2", "lg_hg2", "lg_m50", "nasa_warm"]
WITH_TARGETS = [*(f"traces/{name}" for name in TAPERED), "traces/bus_lfp", "more-traces/bus_10_lfp"]
LEARNED_HARM = 2.5  # the target for the other kinds of charger, since a stepped one has none of its own
ASK = Ask("time_to_full_s")


@pytest.mark.parametrize(
    "name",
    [
        "calce_a123_25c",
        "home_lfp_summer",
        missed("home_lfp_winter", reason="if it is never full, the interval is over 20 points wide"),
        "lg_hg2_25c",
    ],
)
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


@pytest.mark.parametrize("folder", [*WITH_TARGETS, "traces/lead_acid"])
def test_each_tier_is_on_target_and_no_later_than_a_new_gauge(folder):
    late, harm = {}, {}
    for tier in ("preset", "learned", "calibrated"):
        done = referee("score.py", tier, DATA / folder)
        line = re.search(r"this gauge((?: +[\d.]+){5})", done.stdout)
        assert done.returncode == 0 and line, done.stdout + done.stderr
        late[tier], _, _, harm[tier], falls = map(float, line[1].split())
        assert falls == 0
    assert max(late.values()) == late["preset"]
    assert harm["learned"] <= (LEARNED_HARM if folder in WITH_TARGETS else harm["preset"])


@pytest.mark.parametrize(
    "folder",
    [
        *WITH_TARGETS[:-1],
        missed(WITH_TARGETS[-1], reason="uncalibrated, a short charge and one with no last voltages end low"),
    ],
)
def test_a_bare_corrector_is_on_target_with_four_keys_and_calibrated(folder):
    done = referee("bare.py", DATA / folder)
    assert "bare: 2 of 2 on target" in done.stdout, done.stdout + done.stderr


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


TIME_MISSED = {
    ("a123_lfp", "learned"): "the median miss is about 3 minutes",
    ("calce_cs2", "learned"): "the median miss is about 2.5 minutes",
    ("nasa_warm", "calibrated"): "the median miss is about 6 minutes",
    ("nasa_warm", "learned"): "the median miss is about 10 minutes",
}


@pytest.mark.parametrize(
    ("name", "tier"),
    [
        missed(*case, reason=TIME_MISSED[case]) if case in TIME_MISSED else case
        for case in product(TAPERED, ("calibrated", "learned"))
    ],
)
def test_time_to_full_over_the_last_half_hour_is_within_a_tenth_or_two_minutes(name, tier, tmp_path):
    learned = tier == "learned"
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
    assert share <= 1
