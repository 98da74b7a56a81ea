"""Telling when a charger was connected: by a log's own word, or else by its current."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.logs.findings import Findings, quoted
from chargeend_tools.logs.log import Log
from chargeend_tools.logs.native import MODES
from chargeend_tools.logs.numerals import BLANKS
from chargeend_tools.logs.table import Words

UNSTATED = -1

SUSTAINED_S = 60  # an inflow this long is a charge,
BRAKING_PCT = 2  # but between two spells of work it must also bring this much, or it was braking
LULL_S = 300  # a charge outlasts a pause this long, unless the battery is put to work in it
LOAD_C = 0.02  # a discharge above this C-rate is work; below it, noise or the charger's own draw


def stated_modes(column: Words, lines: NDArray[np.int32], findings: Findings) -> NDArray[np.int8] | None:
    """Each row's mode, UNSTATED where blank; None for a column of that name that means something else."""
    words = [word.lower().rstrip(".") for word in column.words]
    used = {words[code] for code in np.flatnonzero(np.bincount(column.codes))} - BLANKS
    if not used & {"ac", "dc"} and used != {"idle"}:
        return None
    if unknown := used - set(MODES):
        row = np.argmax(np.array([word in unknown for word in words])[column.codes])
        word = quoted(column.words[column.codes[row]])
        raise findings.error(f"the mode is {word}; expected idle, ac, dc or nothing", lines[row])
    return np.array([MODES.get(word, UNSTATED) for word in words], np.int8)[column.codes]


def find_charging(log: Log, config: dict[str, Any]) -> NDArray[np.bool_]:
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
