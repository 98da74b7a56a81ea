"""What happened in a run, in words: each correction, each change of a learned value, and each warning."""

import numpy as np

from chargeend.warnings import CHARGES_END_SHORT
from chargeend_tools.engine import Job, Run
from chargeend_tools.replay.clock import Clock, Span
from chargeend_tools.replay.corrections import find_corrections
from chargeend_tools.sources import SOURCE_CAUSES
from chargeend_tools.warnings import word_warnings

LISTED_CORRECTIONS = 5  # of a whole log; a zoom lists all of its own


def list_corrections(job: Job, run: Run, clock: Clock, span: Span | None) -> list[str]:
    found = find_corrections(job, run)
    if span:
        listed = found = [each for each in found if clock.overlaps(span, each.first_row, each.last_row)]
    else:
        largest = sorted(found, key=lambda each: -abs(each.points))[:LISTED_CORRECTIONS]
        listed = sorted(largest, key=lambda each: each.first_row)
    lines = [
        f"{each.points:+.2f} points; began at {clock.at(each.first_row)}, "
        f"at {run.soc[each.first_row - 1] / 100:.2f} %; caused by {SOURCE_CAUSES[each.source]}"
        for each in listed
    ]
    if len(found) > len(listed):
        lines.append(f"and {len(found) - len(listed):,} smaller; --from and --to list all in a span of time")
    return lines or ["none"]


def list_warnings(run: Run, clock: Clock) -> list[str]:
    """Each warning that was ever raised, and when."""
    ended_short = [each.values for each in run.history if each.values["warnings"] & CHARGES_END_SHORT]
    ending = (ended_short[-1]["ended_mv"], ended_short[-1]["ended_ma"]) if ended_short else ()
    lines, ever = [], int(np.bitwise_or.reduce(run.warnings))
    for bit in (1 << place for place in range(ever.bit_length()) if ever >> place & 1):
        rows = np.flatnonzero(run.warnings & bit)
        until = "" if rows[-1] == len(run.soc) - 1 else f" to {clock.at(rows[-1] + 1)}"
        until += ", on and off" * bool((np.diff(rows) > 1).any())
        lines += [f"from {clock.at(rows[0])}{until}: {words}" for words in word_warnings(bit, *ending)]
    return lines
