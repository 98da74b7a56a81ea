"""Telling when a charger was connected: from the log's mode column, or else from its current."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.logs.columns import Columns
from chargeend_tools.logs.context import Context, quoted
from chargeend_tools.logs.log import Log
from chargeend_tools.logs.native import MODES
from chargeend_tools.logs.numerals import BLANKS
from chargeend_tools.logs.table import Table

UNSTATED = -1

SUSTAINED_S = 60  # an inflow this long is a charge
BRAKING_PCT = 2  # between two loads it must also bring this much, or it was regenerative braking
LULL_S = 300  # a charge outlasts a pause this long, unless a load runs in it
LOAD_C = 0.02  # a discharge above this C-rate is a load; below it, noise or the charger's own draw


def find_modes(log: Log, table: Table, columns: Columns, context: Context) -> NDArray[np.int8]:
    stated = stated_modes(table, columns, context)
    if (stated != UNSTATED).all():
        if context.options.mode:
            context.warn("the log has a mode column, so --mode has no effect")
        return stated
    mode = np.int8(MODES[context.options.mode or "ac"])
    inferred = np.where(_find_charging(log, context.config), mode, np.int8(MODES["idle"]))
    return np.where(stated == UNSTATED, inferred, stated)


def stated_modes(table: Table, columns: Columns, context: Context) -> NDArray[np.int8]:
    """Each row's mode. It is UNSTATED where blank, and all through if the column means something else."""
    unstated = np.full(len(table.lines), UNSTATED, np.int8)
    if "mode" not in columns:
        return unstated
    column = table.words[columns["mode"][0].index]
    words = [word.lower().rstrip(".") for word in column.words]
    used = {words[code] for code in np.flatnonzero(np.bincount(column.codes))} - BLANKS
    if not used & {"ac", "dc"} and used != {"idle"}:
        return unstated
    if unknown := used - set(MODES):
        row = np.argmax(np.array([word in unknown for word in words])[column.codes])
        word = quoted(column.words[column.codes[row]])
        raise context.error(f"the mode is {word}; expected idle, ac, dc or nothing", table.lines[row])
    return np.array([MODES.get(word, UNSTATED) for word in words], np.int8)[column.codes]


def _find_charging(log: Log, config: dict[str, Any]) -> NDArray[np.bool_]:
    """Which rows belong to a charge: from the start of a sustained inflow to the end of its taper."""
    capacity_mah, tail_ma = config["capacity_mah"], config["tail_ma"]
    charging = np.zeros(len(log), bool)
    inflow = log.current_ma > min(tail_ma / 10, capacity_mah / 1000)
    strong = log.current_ma > min(tail_ma / 2, capacity_mah / 200)
    load = log.current_ma < -LOAD_C * capacity_mah
    for first, stop in _spans(log, inflow, load):
        rows = slice(first, stop)
        strong_s = log.dt_ms[rows][1:] @ strong[rows][1:] / 1000
        before, after = np.searchsorted(log.time_s, log.time_s[[first, stop - 1]] + [-LULL_S, LULL_S])
        if load[before:first].any() and load[stop:after].any():
            brought_pct = np.nansum(log.current_ma[rows] * log.dt_ms[rows]) / (capacity_mah * 36_000)
            sustained = strong_s >= 2 * SUSTAINED_S and brought_pct >= BRAKING_PCT
        else:
            sustained = strong_s >= SUSTAINED_S or (stop == len(log) and not load[before:first].any())
        if sustained and strong[rows].any():
            charging[first + np.argmax(strong[rows]) : stop] = True
    return charging


def _spans(log: Log, inflow: NDArray[np.bool_], load: NDArray[np.bool_]) -> list[tuple[int, int]]:
    """(first, stop) of the runs of inflow, joined across short pauses, that are long enough to look at."""
    edges = np.flatnonzero(np.diff(inflow, prepend=False, append=False))
    gaps = log.gaps[inflow[log.gaps] & inflow[log.gaps - 1]]  # a gap parts a run in two
    firsts, stops = np.union1d(edges[::2], gaps), np.union1d(edges[1::2], gaps)
    if not firsts.size:
        return []
    loads = np.flatnonzero(load)
    parted = (
        (log.time_s[firsts[1:] - 1] - log.time_s[stops[:-1] - 1] > LULL_S)
        | (np.searchsorted(loads, firsts[1:]) > np.searchsorted(loads, stops[:-1]))
        | (np.searchsorted(log.gaps, firsts[1:], "right") > np.searchsorted(log.gaps, stops[:-1]))
    )
    firsts, stops = firsts[np.r_[True, parted]], stops[np.r_[parted, True]]
    long = (log.time_s[stops - 1] - log.time_s[firsts] >= SUSTAINED_S) | (stops == len(log))
    return list(zip(firsts[long].tolist(), stops[long].tolist(), strict=True))
