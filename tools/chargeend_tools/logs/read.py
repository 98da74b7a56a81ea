"""From a file to a Log."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from chargeend import AC, DC, IDLE
from chargeend_tools.logs.log import Log
from chargeend_tools.logs.modes import find_charging
from chargeend_tools.logs.options import ReadOptions
from chargeend_tools.progress import progress


def load_logs(paths: Sequence[Path], config: dict[str, Any], options: ReadOptions | None = None) -> list[Log]:
    """Read logs for a command: progress while it lasts, then each warning once, on stderr."""
    logs = []
    with progress("Reading") as on_progress:
        for done, path in enumerate(paths, 1):
            logs.append(read_log(path, config, options))
            on_progress(done / len(paths))
    for log in logs:
        for warning in log.warnings:
            print(f"warning: {warning}", file=sys.stderr)
    return logs


def read_log(path: Path, config: dict[str, Any], options: ReadOptions | None = None) -> Log:
    """Read a native log."""
    options = options or ReadOptions()
    table = pd.read_csv(path)
    time_s = table["time_s"].to_numpy(float)
    dt_ms = np.diff(np.rint(time_s * 1000), prepend=np.rint(time_s[0] * 1000)).astype(np.int64)
    dt_ms[dt_ms > 3_600_000] = 0
    scales = {"current_a": 1000, "v_max": 1000, "v_min": 1000, "t_min": 10, "t_max": 10}
    current, v_max, v_min, t_min, t_max = (np.rint(table[k].to_numpy(float) * n) for k, n in scales.items())
    log = Log(str(path), time_s, dt_ms, np.zeros(len(table), np.int8), current, v_max, v_min, t_min, t_max)
    if "mode" in table:
        mode = table["mode"].map({"idle": IDLE, "ac": AC, "dc": DC}).to_numpy()
    else:
        mode = np.where(
            find_charging(dt_ms, current, log.gaps, config), DC if options.mode == "dc" else AC, IDLE
        )
    return replace(log, mode=mode.astype(np.int8))
