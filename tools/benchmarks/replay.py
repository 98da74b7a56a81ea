"""What `chargeend replay` costs on a simulated month at 1 Hz, against the gauge's steps alone."""

import json
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from benchmarks.process import cost_of
from chargeend import AC, IDLE
from chargeend_tools.interpreter import find_interpreter

CONFIG = {"chemistry": "nmc", "capacity_mah": 3000, "full_mv": 4200, "tail_ma": 50}
DAY_S = 86400
POLL_S = 3  # of the long form's three entities, so that it has as many lines as the table

# Run twice, with and without the steps: the difference leaves out the start and the filling of samples.
STEPS_ALONE = """
import sys
from array import array
from chargeend import Gauge, Sample, load_config

def run(step, words, days, stepping):
    sample = Sample()
    sample.dt_ms = 1000
    for _ in range(days):
        for k in range(0, len(words), 4):
            sample.mode, sample.current_ma = words[k], words[k + 1]
            sample.v_max_mv, sample.v_min_mv = words[k + 2], words[k + 2] - 8
            sample.t_max_dc, sample.t_min_dc = words[k + 3], words[k + 3] - 15
            if stepping:
                step(sample)

with open(sys.argv[2], "rb") as file:
    words = array("i", file.read())
run(Gauge(load_config(sys.argv[1])).step, words, int(sys.argv[3]), sys.argv[4] == "True")
"""


def measure(days: int = 30) -> dict[str, float]:
    """The targets: `times_the_steps` at most 4, each growth at most 10, and `peak_mb` under 500."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, day = Path(scratch), _day()
        (folder / "config.json").write_text(json.dumps(CONFIG))
        steps_s = _loop_s(folder, day, days, stepping=True) - _loop_s(folder, day, days, stepping=False)
        replay_s, peak_mb = _replay(folder, day, days)
        outputs = ("--csv", str(folder / "out.csv"), "--plot", str(folder / "out.png"))
        _, with_outputs_mb = _replay(folder, day, days, *outputs)
    (growth, memory_growth), (long_growth, long_memory_growth) = map(measure_growth, (False, True))
    return {
        "times_the_steps": replay_s / steps_s,
        "peak_mb": peak_mb,
        "with_csv_and_plot_mb": with_outputs_mb,
        "growth": growth,
        "memory_growth": memory_growth,
        "long_growth": long_growth,
        "long_memory_growth": long_memory_growth,
    }


def measure_growth(long_form: bool) -> tuple[float, float]:
    """Time and memory for ten days, with a CSV and a plot, against one day. Both should be at most 10."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, day = Path(scratch), _day()
        (folder / "config.json").write_text(json.dumps(CONFIG))
        outputs = ("--csv", str(folder / "out.csv"), "--plot", str(folder / "out.png"))
        write = _write_history if long_form else _write_table
        (one_s, one_mb), (ten_s, ten_mb) = (
            _replay(folder, day, days, *outputs, write=write) for days in (1, 10)
        )
    return ten_s / one_s, ten_mb / one_mb


def _day() -> NDArray[np.int32]:
    """Mode, mA, mV and tenths of °C for each second: rest, a CC-CV charge, rest, and a slow discharge."""
    hours, noise = np.arange(DAY_S) / 3600, np.random.default_rng(1).normal(size=(3, DAY_S))
    charging = (hours >= 1) & (hours < 4.2)
    current_ma = np.where(charging, 1500 * np.exp(-np.maximum(hours - 2.2, 0) / 0.55), 0)
    current_ma[hours >= 6] = -current_ma.sum() / (hours >= 6).sum()
    voltage_mv = np.interp(hours, [1, 1.01, 2.2, 4.2, 4.5, 6, 24], [3450, 3600, 4200, 4200, 4180, 4175, 3450])
    columns = [np.where(charging, AC, IDLE), current_ma + noise[0], voltage_mv + noise[1], 250 + noise[2]]
    return np.rint(columns).astype(np.int32).T.copy()


def _loop_s(folder: Path, day: NDArray[np.int32], days: int, stepping: bool) -> float:
    interpreter = find_interpreter()
    day.tofile(folder / "day")
    (folder / "steps.py").write_text(STEPS_ALONE)
    arguments = (str(folder / "config.json"), str(folder / "day"), str(days), str(stepping))
    command = interpreter.script_command(folder / "steps.py", *arguments)
    return cost_of(command, interpreter.environment()).processor_s


def _write_table(file: TextIO, day: NDArray[np.int32], days: int) -> None:
    rows = [
        f",{ma / 1000},{mv / 1000},{(mv - 8) / 1000},{(dc - 15) / 10},{dc / 10}\n"
        for _, ma, mv, dc in day.tolist()
    ]
    file.write("time_s,current_a,v_max,v_min,t_min,t_max\n")
    for start_s in range(0, days * DAY_S, DAY_S):
        file.writelines(f"{second}{row}" for second, row in enumerate(rows, start_s))


def _write_history(file: TextIO, day: NDArray[np.int32], days: int) -> None:
    """As Home Assistant exports a BMS: entity by entity, each a few ms after the one before."""
    file.write("entity_id,state,last_changed\n")
    for column, name, scale in ((1, "current", 1000), (2, "voltage", 1000), (3, "temperature", 10)):
        values = np.tile(day[::POLL_S, column], days) / scale
        since_ms = (1000 * POLL_S * np.arange(len(values)) + 3 * column).astype("timedelta64[ms]")
        stamps = np.datetime_as_string(np.datetime64("2025-03-01") + since_ms)
        file.writelines(
            f"sensor.bms_{name},{value},{stamp}Z\n" for value, stamp in zip(values, stamps, strict=True)
        )


def _replay(
    folder: Path,
    day: NDArray[np.int32],
    days: int,
    *options: str,
    write: Callable[[TextIO, NDArray[np.int32], int], None] = _write_table,
) -> tuple[float, float]:
    with (folder / "log.csv").open("w") as file:
        write(file, day, days)
    arguments = (str(folder / "log.csv"), "--config", str(folder / "config.json"), *options)
    cost = cost_of([sys.executable, "-m", "chargeend_tools", "replay", *arguments])
    return cost.processor_s, cost.peak_mb
