"""The current sensor's zero: when it is refused, how it shows, and how it is undone."""

import pytest

from board.rig import Rig, pack_n
from chargeend import AC, IDLE
from sending import under_micropython

WIDE_RANGE = {"driver": "bq769x2", "current": {"shunt_uohm": 1000}}  # 3.5 A is under 2 % of it


def zeroed_rig():
    rig = Rig()
    rig.pack.current_ma = -40
    rig.run(3)
    assert rig.command(b"#zero").startswith("ok,")
    return rig


@under_micropython
def test_the_zero_shows_in_every_reading_and_lasts_until_the_sensor_is_changed():
    rig = zeroed_rig()
    rig.reset()
    rig.run(4)
    assert rig.last("current_ma") == 0 and abs(rig.last("zero_ua") + 40_000) < 1000
    front_end = dict(rig.config["board"]["front_end"], current={"shunt_uohm": 10_000, "gain_ppm": 1_000_100})
    rig.config = pack_n(front_end=front_end)
    rig.reset()
    rig.run(4)
    assert abs(rig.last("current_ma") + 40) <= 1 and "zero is dropped" in rig.notes()[0]


@under_micropython
def test_no_zero_is_taken_on_a_charger_or_of_a_real_current():
    rig = Rig(pack_n(front_end=WIDE_RANGE))
    for mode, current_ma, reason in (
        (AC, 3500, "charger"),
        (AC, 10, "charger"),
        (IDLE, -3500, "over the 51 mA"),
    ):
        rig.machine.mode, rig.pack.current_ma = mode, current_ma
        rig.run(3)
        answer = rig.command(b"#zero")
        assert answer.startswith("refused,") and reason in answer, answer
        assert rig.last("zero_ua") == 0 and abs(rig.last("current_ma") - current_ma) <= 8


@under_micropython
def test_small_zeros_cannot_add_up_to_a_large_one():
    rig = zeroed_rig()
    rig.pack.current_ma = -80
    rig.run(3)
    assert rig.command(b"#zero").startswith("refused,") and abs(rig.last("zero_ua") + 40_000) < 1000


@pytest.mark.parametrize("command", [b"#unzero", b"#forget"])
@under_micropython
def test_a_cleared_zero_stays_cleared(command):
    rig = zeroed_rig()
    assert "zero" in rig.command(command)
    rig.reset()
    rig.run(4)
    assert rig.last("zero_ua") == 0 and abs(rig.last("current_ma") + 40) <= 1
