import re

import numpy as np
import pytest

from calibrate.in_process import chargeend
from chargeend import Gauge, load_config
from chargeend_tools.bench.backup import Backup
from chargeend_tools.engine import Job, run_gauge
from chargeend_tools.learned.plot import draw
from chargeend_tools.learned.words import describe
from chargeend_tools.logs.read import read_log
from harness import ROOT, TRACES

LOG, CONFIG_PATH = TRACES / "life" / "nmc.csv", TRACES / "life" / "nmc.json"
CONFIG = load_config(CONFIG_PATH)


@pytest.fixture(scope="module")
def state():
    return run_gauge([Job(CONFIG, read_log(LOG, CONFIG))])[0].state


def test_a_backup_tells_the_same_as_the_log_that_led_to_it(state, tmp_path):
    (tmp_path / "saved").write_bytes(Backup(1, bytes(8) + state, b"").to_bytes())
    from_log = chargeend("learned", LOG, "--config", CONFIG_PATH)
    from_backup = chargeend("learned", "saved", "--config", CONFIG_PATH, "--plot", "seen.svg", cwd=tmp_path)
    assert from_backup.stdout == from_log.stdout
    assert int(re.search(r"Capacity +(\d+) mAh", from_log.stdout)[1]) == pytest.approx(4815, rel=0.03)
    assert re.search(r"AC charger +4200 mV a cell \(learned\).*\n +a charge-end table", from_log.stdout)
    assert "AC charge-end table" in (tmp_path / "seen.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["gauge-b.bin", "recording.csv"])
def test_a_released_boards_files_show_the_table_that_it_was_just_learning(name):
    folder = ROOT / "host_tests" / "released" / "boards" / "learned"
    done = chargeend("learned", name, "--config", "config.json", cwd=folder)
    assert "a charge-end table for the last" in done.stdout


def test_the_curves_lie_between_the_voltages_logged_on_discharge_and_on_charge(state):
    log = read_log(LOG, CONFIG)
    voltages, _ = draw(Gauge(CONFIG, state=state).parameters, CONFIG).axes
    _, discharging, charging = voltages.lines
    for soc_pct in (30, 50, 70):
        logged_mv = log.v_max_mv[abs(log.true_pct - soc_pct) < 1]
        for line in (discharging, charging):
            drawn_mv = np.interp(soc_pct, line.get_xdata()[::-1], line.get_ydata()[::-1])
            assert logged_mv.min() + 40 < drawn_mv < logged_mv.max() - 100


def test_a_new_gauge_claims_to_have_learned_nothing():
    gauge = Gauge(CONFIG)
    words = describe(gauge, gauge.parameters, CONFIG)
    assert (
        words.count("not yet measured") == words.count("no charge-end table") == 2
        and "(learned)" not in words
    )
    [voltages] = draw(gauge.parameters, CONFIG).axes
    assert [line.get_label() for line in voltages.lines] == ["the preset's OCV"]


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [(b"\x00torn", "", "not a backup"), (None, ', "method": "paper"', "learns nothing")],
)
def test_what_holds_no_learning_is_refused_with_the_reason(tmp_path, content, keys, words):
    (tmp_path / "gauge.bin").write_bytes(content or b"")
    (tmp_path / "config.json").write_text(f'{{"chemistry": "nmc", "capacity_mah": 5000{keys}}}')
    done = chargeend("learned", "gauge.bin" if content else LOG, "--config", "config.json", cwd=tmp_path)
    assert done.returncode == 2 and words in done.stderr
