"""Writing a log in the native format, with what the gauge showed beside each row."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.logs.log import Log
from chargeend_tools.logs.native import HEADER, MODE_NAMES, RECORD_HEADER, VERSION, state_cell
from chargeend_tools.output import replacing
from chargeend_tools.progress import OnProgress, unwatched

BLOCK_ROWS = 50_000


def write_log(
    path: Path,
    log: Log,
    baseline: NDArray[np.int32],
    soc: NDArray[np.int32],
    on_progress: OnProgress = unwatched,
) -> None:
    """Reading the file back gives the same Log. A board's states are kept, as in its record."""
    states = {row: state_cell(state) for row, state in log.states.items()}
    with replacing(path) as scratch, scratch.open("w", encoding="utf-8", newline="\n") as file:
        file.write((RECORD_HEADER if states else HEADER) + "\n")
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
            file.write("\n".join(map(",".join, zip(*columns, strict=True))) + "\n")
            on_progress(start / len(log))


def _decimals(counts: NDArray[np.float64] | NDArray[np.int32], places: int) -> list[str]:
    """Whole counts as decimals, blank where missing. Readings repeat, so each is formatted only once."""
    distinct, codes = np.unique(counts + 0.0, return_inverse=True)  # adding 0.0 turns -0.0 into 0.0
    texts = ["" if count != count else f"{count / 10**places:.{places}f}" for count in distinct.tolist()]
    return list(np.array(texts, object)[codes])
