"""The history in the real firmware, on simulated chips."""

from board.rig import Rig, pack_n
from sending import under_micropython

SAVE_UAH = 100_000  # 2 % of the rig's 5 Ah


@under_micropython
def test_a_power_cut_loses_at_most_one_saves_worth():
    rig = Rig()
    rig.pack.current_ma = -10_000
    for seconds in (3, 50, 47, 71):
        rig.run(seconds)
        before_uah = rig.firmware.persistence.history.discharged.charge.micro
        rig.reset()
        assert 0 <= before_uah - rig.firmware.persistence.history.discharged.charge.micro <= SAVE_UAH
    assert before_uah > 3 * SAVE_UAH


@under_micropython
def test_the_history_adds_no_write_to_flash():
    saves = []
    for history in (True, False):
        rig = Rig(pack_n(history=history))
        for current_ma, seconds in [(-10_000, 80)] + [(10_000, 10), (-10_000, 10)] * 6:
            rig.pack.current_ma = current_ma
            rig.run(seconds)
        saves.append(rig.storage.saves)
    assert saves[0] == saves[1] > 0
