"""Charges built from plain formulas, so that a test knows what a calibration should find."""

import json

import numpy as np

from chargeend import AC, DC, IDLE, make_config
from chargeend_tools.calibration.charges import find_charges
from chargeend_tools.logs.log import Log

SETTINGS = {"chemistry": "nmc", "capacity_mah": 1000, "full_mv": 4200, "tail_ma": 100}
CONFIG = make_config(SETTINGS)
ROW_S = 36  # at 1 C, one point of SOC


def rows(count, current_ma, v_mv, mode=DC, t_dc=(250, 250)):
    """Rows of (mode, current, voltage, t_min, t_max)."""
    return [(mode, current_ma, v_mv, *t_dc)] * count


def rest(minutes):
    return rows(minutes * 60 // ROW_S, 0, 3900, IDLE)


def stepped(start_pct=30, stop_pct=100, at_80_mv=4000, mode=DC, t_dc=(250, 250)):
    """1 C to 90 %, 0.5 C to 98 %, then the tail. The voltage is a straight line through at_80_mv to full."""
    made, permille = [], 10 * start_pct
    current_ma = 1000
    while permille <= 10 * stop_pct:
        made += rows(1, current_ma, round(4200 - (4200 - at_80_mv) * (1000 - permille) / 200), mode, t_dc)
        current_ma = 1000 if permille < 900 else 500 if permille < 980 else 100
        permille += current_ma // 100
    return made


def as_log(made, gap_before_row=None):
    mode, current_ma, v_mv, t_min_dc, t_max_dc = np.array(made, dtype=float).T
    time_s = ROW_S * np.arange(len(made), dtype=float)
    dt_ms = np.diff(time_s * 1000, prepend=0).astype(np.int64)
    if gap_before_row:
        time_s[gap_before_row:] += 600
        dt_ms[gap_before_row] = 0
    return Log("log.csv", time_s, dt_ms, mode.astype(np.int8), current_ma, v_mv, v_mv, t_min_dc, t_max_dc)


def as_charge(made):
    [charge] = find_charges(as_log(made), CONFIG)
    return charge


def write_log(path, made):
    names = {IDLE: "idle", AC: "ac", DC: "dc"}
    lines = ["time_s,current_a,v_max,v_min,t_min,t_max,mode"] + [
        f"{row * ROW_S},{ma / 1000},{mv / 1000},{mv / 1000},{t_min / 10},{t_max / 10},{names[mode]}"
        for row, (mode, ma, mv, t_min, t_max) in enumerate(made)
    ]
    path.write_text("\n".join(lines).replace("nan", "") + "\n")
    return path


def write_config(path, **keys):
    path.write_text(json.dumps(SETTINGS | keys))
    return path
