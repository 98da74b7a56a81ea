"""What the gauge learns of a simulated pack, from a four-key config."""

import numpy as np
import pytest

from chargeend import AC, DC
from chargeend_tools.scenario import Ask, Forget, Interrupt, Reopen
from driving import ask, drive
from harness import run_micropython
from packs import Row, pack_a, pack_n


def lesson(**given):
    """A whole charge from 20 %, and a rest."""
    return [Reopen(soc=2000), *pack_n(**{"soc": 20, "dt_s": 10} | given).charge(2500).run(600).rows]


def exam(lessons, config=None, **given):
    """The mean error from 70 to 90 % of a charge that starts 25 points low, and how many charges taught."""
    pack = pack_n(**{"soc": 35, "dt_s": 10} | given).charge(2500)
    truth = 100 - np.array(pack.to_go())
    rows = [*lessons, Ask("charges_learned"), Reopen(soc=round(100 * truth[0]) - 2500), *pack.rows]
    soc, (taught,) = drive(pack.config | (config or {}), rows, soc=50)
    return np.abs(soc[-len(truth) :] - truth)[(truth > 70) & (truth < 90)].mean(), taught


def test_two_charges_teach_the_corridor():
    assert exam([])[0] > 8
    error, taught = exam(lesson() + lesson())
    assert error < 1 and taught == 2


def test_learning_can_be_switched_off_and_reset():
    assert exam(lesson(), {"learning": False}) == exam([*lesson(), Forget()]) == exam([])


def test_the_corridor_follows_a_resistance_that_grows_with_age():
    ageing = [row for milliohms in range(40, 101, 5) for row in lesson(milliohms=milliohms)]
    assert exam(ageing, milliohms=100)[0] < 2 < exam(lesson() + lesson(), milliohms=100)[0]


def test_ac_and_dc_are_learned_apart():
    dc_lesson = [row._replace(mode=DC) if getattr(row, "mode", 0) == AC else row for row in lesson()]
    error, taught = exam(dc_lesson)
    assert taught == 1 and error > 8 > 2 > exam(lesson())[0]


def test_an_unfinished_short_or_interrupted_charge_teaches_nothing():
    unfinished = pack_n(soc=20, dt_s=10).charge(2500, until_ma=800).run(600).rows
    whole = lesson()
    for rows in (unfinished, lesson(soc=90), [*whole[:-160], Interrupt(), *whole[-160:]]):
        error, taught = exam(rows)
        assert taught == 0 and error > 8


def test_one_odd_charge_cannot_spoil_what_is_known_but_a_lasting_change_is_followed():
    known, odd = lesson() + lesson(), lesson(milliohms=200)
    assert exam(known + odd) == pytest.approx(exam(known), abs=0.01)
    assert exam(known + odd + odd)[1] == 3


@pytest.mark.parametrize("health", [0.7, 0.85, 1.0, 1.1])
@pytest.mark.parametrize(
    ("make", "low_soc", "rest_s"), [(pack_n, 0.5, 0), (pack_n, 7, 7200), (pack_a, 4, 7200)]
)
def test_capacity_is_within_3_percent_after_three_deep_cycles(health, make, low_soc, rest_s):
    pack = make(soc=90, health=health, dt_s=20, noise_mv=1)
    half_c_ma = pack.config["capacity_mah"] // 2
    for _ in range(3):
        pack.discharge(half_c_ma // 2, to_soc=low_soc).run(rest_s).charge(half_c_ma).run(600)
    capacity_mah, health_pct = drive(pack.config, [*pack.rows, Ask("capacity_mah"), Ask("health_pct")], 90)[1]
    print(f"capacity {100 * capacity_mah / health / pack.config['capacity_mah'] - 100:+.1f} % off")
    assert capacity_mah == pytest.approx(health * pack.config["capacity_mah"], rel=0.03)
    assert health_pct == pytest.approx(100 * health, abs=3.5)


def test_rest_voltage_on_the_lfp_plateau_is_not_trusted():
    pack = pack_a(soc=50, health=0.8, dt_s=60).run(86400)
    rested = len(pack.rows)
    pack.charge(50_000).run(60)
    rows = [
        *pack.rows[:rested],
        Ask("anchored"),
        *pack.rows[rested:],
        Ask("anchored"),
        Ask("capacity_mah"),
    ]
    soc, seen = drive(pack.config, rows, soc=85)
    assert soc[rested - 1] == 85
    assert seen == [False, True, 280_000]


def test_the_anchor_runs_out_after_days_on_the_plateau():
    pack = pack_a(soc=90, dt_s=60).charge(50_000).discharge(50_000, to_soc=50).run(6 * 86400)
    assert drive(pack.config, [*pack.rows, Ask("anchored")], soc=90)[1] == [False]


def test_a_negative_sensor_offset_is_learned_from_full_to_full():
    pack = pack_a(soc=90, offset_ma=-290, dt_s=60)
    for _ in range(6):
        pack.charge(50_000).discharge(50_000, to_soc=60).run(2 * 86400)
    assert drive(pack.config, [*pack.rows, Ask("offset_ma")], soc=90)[1] == [pytest.approx(-290, abs=40)]


def test_time_to_full_is_within_a_tenth_or_two_minutes_through_the_taper():
    pack = pack_n(soc=35, dt_s=10).charge(2500)
    asked = [item for row in pack.rows for item in (row, Ask("time_to_full_s"))]
    rows = [Ask("time_to_full_s"), *lesson(), *lesson(), Reopen(soc=3500), *asked]
    idle, *seconds = drive(pack.config, rows, soc=50)[1]
    left_s = 10 * np.arange(len(pack.rows))[::-1]
    assert idle is None and seconds[-1] == 0
    assert (np.abs(np.array(seconds[20:]) - left_s[20:]) <= np.maximum(120, left_s[20:] / 10)).all()


def test_what_was_learned_is_dropped_with_a_notice_for_another_pack():
    other = Reopen(edits={"capacity_mah": 9000})
    rows = [*lesson(), Ask("notice"), other, Ask("charges_learned"), Ask("notice"), Row(v_max_mv=3000)]
    soc, (before, taught, notice) = drive(pack_n().config, rows, soc=50)
    assert before is None and taught == 0 and "another pack" in notice
    assert soc[-1] == 0


def test_new_tuning_keeps_the_soc_and_the_capacity():
    pack = pack_n(soc=20, health=0.8, dt_s=20).discharge(1000, to_soc=0.5).charge(2500).run(1800, -2000)
    retuned = Reopen(edits={"tail_ma": 200})
    questions = ask("soc", "capacity_mah")
    seen = drive(pack.config, [*pack.rows, *questions, retuned, *questions], soc=20)[1]
    assert seen[:2] == seen[2:] and seen[1] < 4200


def test_a_bare_corrector_loads_no_learning_and_only_its_own_method():
    loaded = run_micropython(
        "import sys\nfrom chargeend import Corrector, make_config\n"
        f"Corrector(make_config({pack_n().config}))\nprint(*sys.modules)"
    ).split()
    assert "chargeend.charge_end.mixer" in loaded
    assert not {f"chargeend.{name}" for name in ("learning", "tracking", "paper", "gauge", "state")} & set(
        loaded
    )
