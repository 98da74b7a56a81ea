"""Writing a log in the native format, with what the gauge showed beside each row."""

from collections.abc import Sequence
from itertools import chain, repeat
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.logs.log import Log
from chargeend_tools.logs.native import HEADER, MODE_NAMES, RECORD_HEADER, VERSION, state_cell
from chargeend_tools.output import Output, replacing
from chargeend_tools.progress import OnProgress, unwatched

BLOCK_ROWS = 50_000
# After the native columns, with their decimal places; None is text. New ones go at the end.
MORE_COLUMNS = {
    "least_soc_pct": 2,
    "most_soc_pct": 2,
    "source": None,
    "usable_mah": 0,
    "remaining_mah": 0,
    "capacity_measured": 0,
}
MORE_HEADER = "".join(f",{name}" for name in MORE_COLUMNS)
_OWN_ENDINGS = (",least_soc_pct,most_soc_pct", MORE_HEADER)  # of each release's header
LINE_BYTES = 100_000  # far more than a row with a state

Socs = NDArray[np.int32]


def csv_output(path: Path | None, source: Path) -> Output:
    """For `write_log` of the log in `source`: its own is a log that it wrote, and never a recording."""

    def objection(path: Path) -> str | None:
        with path.open("rb") as file:
            header = file.readline(LINE_BYTES).decode("ascii", "replace").rstrip()
        if header in (HEADER, *(start + end for start in (HEADER, RECORD_HEADER) for end in _OWN_ENDINGS)):
            return None
        if header == RECORD_HEADER and _repeats(path, source):  # as version 0.1 wrote a recording's replay
            return None
        if "record_version" in header:
            return "is a board's recording, which cannot be made again"
        return "was not written by this command"

    return Output(path, objection)


def _repeats(path: Path, source: Path) -> bool:
    """Whether the readings in a native log are all in `source` too, which may have grown since."""
    if not source.is_file():
        return False
    readings = HEADER.split(",").index("baseline_pct")
    with path.open("rb") as copy, source.open("rb") as original:
        return all(
            own.split(b",")[:readings] == other.split(b",")[:readings]
            for own, other in zip(copy, chain(original, repeat(b"")), strict=False)
        )


def write_log(
    path: Path,
    log: Log,
    baseline: Socs,
    soc: Socs,
    on_progress: OnProgress = unwatched,
    more: Sequence[NDArray[Any]] = (),
) -> None:
    """Reading the file back gives the same Log. A board's states are kept, as in its record.

    `more` has the values of each of MORE_COLUMNS, or is empty.
    """
    states = {row: state_cell(state) for row, state in log.states.items()}
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
        file.write((RECORD_HEADER if states else HEADER) + MORE_HEADER * bool(more) + "\n")
        for start in range(0, len(log), BLOCK_ROWS):
            rows = slice(start, start + BLOCK_ROWS)
            columns = [
                [f"{time_s:.3f}" for time_s in log.time_s[rows].tolist()],
                *(_decimals(reading[rows], 3) for reading in (log.current_ma, log.v_max_mv, log.v_min_mv)),
                *(_decimals(reading[rows], 1) for reading in (log.t_min_dc, log.t_max_dc)),
                [MODE_NAMES[mode] for mode in log.mode[rows].tolist()],
                _decimals(baseline[rows], 2),
                _decimals(soc[rows], 2),
            ]
            if states:
                columns.append([states.get(row, "") for row in range(len(log))[rows]])
                columns.append(["" if row else str(VERSION) for row in range(len(log))[rows]])
            for values, places in zip(more, MORE_COLUMNS.values(), strict=bool(more)):
                columns.append(list(values[rows]) if places is None else _decimals(values[rows], places))
            file.write("\n".join(map(",".join, zip(*columns, strict=True))) + "\n")
            on_progress(start / len(log))


def _decimals(counts: NDArray[np.float64] | NDArray[np.int32], places: int) -> list[str]:
    """Whole counts as decimals, blank where missing. Readings repeat, so each is formatted only once."""
    distinct, codes = np.unique(counts + 0.0, return_inverse=True)  # adding 0.0 turns -0.0 into 0.0
    texts = ["" if count != count else f"{count / 10**places:.{places}f}" for count in distinct.tolist()]
    return list(np.array(texts, object)[codes])
