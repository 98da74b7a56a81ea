"""How the time of `chargeend calibrate` grows from 100 simulated charges to 1,000."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

import chargeend_tools
from benchmarks.process import cost_of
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
        cost = cost_of([sys.executable, "-m", "chargeend_tools", *arguments])
    if f"AC: {charges:,} full charges" not in cost.printed:
        raise ToolError(f"calibrate did not fit all {charges} charges: {cost.printed[-300:]}")
    return cost.processor_s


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
