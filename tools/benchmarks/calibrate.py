"""How the time of `chargeend calibrate` grows from 100 simulated charges to 1,000.

Times are processor time, child processes included, so other work on the machine matters little.
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import chargeend_tools
from chargeend_tools.errors import ToolError

TRACES = Path(chargeend_tools.__file__).parent / "traces"
DAY_S = 86400


def measure(charges: int = 1000) -> float:
    """The time for `charges`, against that for a tenth of them."""
    tenth_s = _calibrate_s(charges // 10)
    return _calibrate_s(charges) / tenth_s


def _calibrate_s(charges: int) -> float:
    with tempfile.TemporaryDirectory() as scratch:
        log, out = Path(scratch, "log.csv"), Path(scratch, "out.json")
        _daily_charges(charges).to_csv(log, index=False)
        arguments = ["calibrate", str(log), "--config", str(TRACES / "nmc_cccv.json"), "-o", str(out)]
        before_s = _children_s()
        done = subprocess.run([sys.executable, "-m", "chargeend_tools", *arguments], capture_output=True)
        if done.returncode or f"AC: {charges} full charges".encode() not in done.stdout:
            raise ToolError(f"calibrate did not fit all {charges} charges: {done.stderr.decode()[-300:]}")
        return _children_s() - before_s


def _daily_charges(days: int) -> pd.DataFrame:
    """The shipped warm and cold charges by turns, with the sensors a little off each day."""
    traces = [pd.read_csv(TRACES / f"nmc_cccv_{climate}.csv") for climate in ("warm", "cold")]
    noise, tables = np.random.default_rng(1), []
    for day in range(days):
        table = traces[day % 2].copy()
        table["time_s"] += day * DAY_S
        table[["v_max", "v_min"]] += noise.normal(0, 0.003)
        table[["t_min", "t_max"]] += noise.normal(0, 2)
        tables.append(table)
    return pd.concat(tables).round(3)


def _children_s() -> float:
    times = os.times()
    return times.children_user + times.children_system
