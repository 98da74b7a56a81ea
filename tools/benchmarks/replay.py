"""What `chargeend replay` costs on a simulated month at 1 Hz, against the gauge's steps alone."""

import json
import sys
import tempfile
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from benchmarks.process import cost_of
from chargeend import AC, IDLE
from chargeend_tools.interpreter import find_interpreter

CONFIG = {"chemistry": "nmc", "capacity_mah": 3000, "full_mv": 4200, "tail_ma": 50}
DAY_S = 86400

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
    """The targets: `times_the_steps` at most 4, `growth` at most 10 and `peak_mb` under 500."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, day = Path(scratch), _day()
        (folder / "config.json").write_text(json.dumps(CONFIG))
        steps_s = _loop_s(folder, day, days, stepping=True) - _loop_s(folder, day, days, stepping=False)
        tenth_s, _ = _replay(folder, day, days // 10)
        replay_s, peak_mb = _replay(folder, day, days)
        outputs = ("--csv", str(folder / "out.csv"), "--plot", str(folder / "out.png"))
        _, with_outputs_mb = _replay(folder, day, days, *outputs)
    return {
        "times_the_steps": replay_s / steps_s,
        "growth": replay_s / tenth_s,  # for ten times the rows
        "peak_mb": peak_mb,
        "with_csv_and_plot_mb": with_outputs_mb,
    }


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


def _replay(folder: Path, day: NDArray[np.int32], days: int, *options: str) -> tuple[float, float]:
    rows = [
        f",{ma / 1000},{mv / 1000},{(mv - 8) / 1000},{(dc - 15) / 10},{dc / 10}\n"
        for _, ma, mv, dc in day.tolist()
    ]
    with (folder / "log.csv").open("w") as file:
        file.write("time_s,current_a,v_max,v_min,t_min,t_max\n")
        for start_s in range(0, days * DAY_S, DAY_S):
            file.writelines(f"{second}{row}" for second, row in enumerate(rows, start_s))
    arguments = (str(folder / "log.csv"), "--config", str(folder / "config.json"), *options)
    cost = cost_of([sys.executable, "-m", "chargeend_tools", "replay", *arguments])
    return cost.processor_s, cost.peak_mb
