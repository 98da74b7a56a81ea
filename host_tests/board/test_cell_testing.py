"""The manual's recipe for measuring one cell after another, on simulated cells."""

import pytest

from board.rig import Rig, pack_n
from chargeend import AC, IDLE, make_config
from sending import under_micropython

OCV_MV = (3000, 3450, 3550, 3620, 3680, 3750, 3840, 3930, 4010, 4090, 4195)  # every 10 %
RESISTANCE_MOHM = 150


@pytest.mark.long
@under_micropython
def test_each_cell_in_turn_is_told_what_it_held():
    def ocv_mv():
        index = min(int(10 * soc), 9)
        return OCV_MV[index] + (OCV_MV[index + 1] - OCV_MV[index]) * (10 * soc - index)

    def flow(mode, current_ma):
        """For ten seconds. Returns the voltage."""
        nonlocal soc
        soc += current_ma / 360 / capacity_mah
        cell_mv = int(ocv_mv() + current_ma * RESISTANCE_MOHM / 1000)
        rig.machine.mode = mode
        rig.pack.set(int(current_ma), cell_mv, cell_mv, 250, 250)
        rig.run(10)
        rig.port.forget()
        return cell_mv

    board = pack_n(period_ms=5000, front_end={"driver": "bq769x2", "current": {"shunt_uohm": 5000}})["board"]
    pack = {"chemistry": "nmc", "cells": 4, "capacity_mah": 1000, "tail_ma": 50, "empty_mv": 3000}
    rig = Rig(make_config(dict(pack, full_mv=4200, board=board)))
    for capacity_mah in (900, 600):  # noqa: B007
        soc, drawn_mah = 0.85, 0
        flow(IDLE, 0)
        assert rig.command(b"#new-pack", seconds=11).startswith("ok,")
        assert not (rig.last("delivered_mah") or rig.last("capacity_measured"))
        while (current_ma := min(500, (4200 - ocv_mv()) * 1000 / RESISTANCE_MOHM)) > 40:
            flow(AC, current_ma)
        for _ in range(12):
            flow(IDLE, 0)
        while flow(IDLE, -1000) > 2980:
            drawn_mah += 1000 / 360
        for _ in range(9):
            flow(IDLE, 0)
        rig.run(6)
        assert abs(rig.last("delivered_mah") - drawn_mah) < drawn_mah / 50
