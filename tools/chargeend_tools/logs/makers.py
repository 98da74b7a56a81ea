"""The two makers whose files cannot be understood from their headings alone."""

import re
from itertools import groupby
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.logs.context import Context

_ICHARGER_START = ["channel", "", "time/ms", "", "", "current/cA", "", "pack voltage/mV", "", "", "probe/dC"]
_ZKETECH_STEP = re.compile(
    r'"?\*\d+-\d+"?[,;\t] ?"?([CD])-\w+"?[,;\t] ?"?(\d+(?:\.\d+|,\d+(?=[";\t]))?)', re.I
)


def icharger_headings(rows: list[list[str]], context: Context) -> list[str] | None:
    """Junsi's iCharger writes no headings: `$channel`, ten fixed fields, the cells and a checksum."""
    channels = {row[0].strip() for row in rows if re.fullmatch(r"\$\d", row[0].strip())}
    cells = median_low(sum(bool(cell.strip()) for cell in row) for row in rows) - len(_ICHARGER_START) - 1
    if not channels or cells < 1:
        return None
    if len(channels) > 1:
        raise context.error("the log mixes two iCharger channels; keep only the rows of $1, or of $2")
    return [*_ICHARGER_START, *(f"cell {number}/mV" for number in range(1, cells + 1)), ""]


def zketech_signs(
    title: list[str], dt_ms: NDArray[np.int64], current_ma: NDArray[np.float64], context: Context
) -> NDArray[np.int8] | None:
    """ZKETECH's current has no sign, but its title lists each step's kind and amp-hours: `*1-3,C-CV,20.87`.

    The direction turns at that jump in the current which is nearest to where a step's charge is used up.
    """
    steps = [step for line in title if (step := _ZKETECH_STEP.match(line.strip()))]
    if not steps:
        return None
    spells = [
        (1 if kind == "C" else -1, 1000 * sum(float(step[2].replace(",", ".")) for step in alike))
        for kind, alike in groupby(steps, lambda step: step[1].upper())
    ]
    flow_ma = np.nan_to_num(abs(current_ma))
    moved_mah = np.cumsum(flow_ma * dt_ms) / 3_600_000
    jumps = np.flatnonzero(abs(np.diff(flow_ma)) > 0.05 * np.maximum(flow_ma[1:], flow_ma[:-1]))
    signs, start_mah = np.full(len(dt_ms), spells[0][0], np.int8), 0.0
    for number, (sign, spell_mah) in enumerate(spells[:-1], 1):
        end_mah, slack_mah = start_mah + spell_mah, 0.02 * spell_mah + 10
        if end_mah - slack_mah > moved_mah[-1]:  # the file was cut short
            break
        is_flowing = flow_ma[jumps + 1] > 0  # a turn is likelier at a rest
        misses_mah = abs(moved_mah[jumps] - end_mah) + slack_mah / 2 * is_flowing
        if jumps.size and misses_mah.min() <= 1.5 * slack_mah:
            last = jumps[np.argmin(misses_mah)]
        else:  # the same current, turned round without a rest
            last = np.searchsorted(moved_mah, end_mah).clip(max=len(dt_ms) - 1)
            context.warn(f"the current shows no step at reversal {number}, so the title's Ah place it")
        signs[last + 1 :], start_mah = -sign, moved_mah[last]
    return signs
