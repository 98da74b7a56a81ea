"""Feeding rows to the real gauge under MicroPython, and judging how smoothly its SOC moved."""

import json
import tempfile
from pathlib import Path

import numpy as np

from harness import run_micropython

_DRIVER = """
import json, sys
from chargeend import Corrector, Gauge, Sample, make_config

s = Sample()
with open(sys.argv[1]) as file:
    job = json.loads(file.read())
config = make_config(job["config"])
names = {"config": config, "Gauge": Gauge, "make_config": make_config}
names["gauge"] = Corrector(config) if job["baselines"] else Gauge(config, soc=job["soc"])
shown, seen = [], []
for row in job["rows"]:
    if type(row) is str:
        if row[0] == "?":
            seen.append(eval(row[1:], names))
        else:
            exec(row, names)
        continue
    s.dt_ms, s.mode, s.current_ma, s.v_max_mv, s.v_min_mv, s.t_min_dc, s.t_max_dc = row
    gauge = names["gauge"]
    shown.append(gauge.step(s, job["baselines"][len(shown)]) if job["baselines"] else gauge.step(s))
print(json.dumps([shown, seen]))
"""


def drive(config, rows, soc=None, baselines=None):
    """The SOC in percent after each row, and the answer to each question among the rows.

    A string among the rows is run where it stands; one that begins with ? is a question about `gauge`.
    With `baselines`, in percent, `gauge` is a bare Corrector.
    """
    job = {
        "config": config,
        "rows": rows,
        "soc": None if soc is None else round(100 * soc),
        "baselines": None if baselines is None else [round(100 * each) for each in baselines],
    }
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "job.json"
        path.write_text(json.dumps(job))
        shown, seen = json.loads(run_micropython(_DRIVER, path, heap_kb=16384 + len(rows) // 2))
    return np.array(shown) / 100, seen


def shown(config, rows, soc=None, baselines=None):
    return drive(config, rows, soc, baselines)[0]


def counted_pct(config, rows):
    """The running count in points, in floats."""
    flows = [(row.current_ma or 0) * row.dt_ms for row in rows if not isinstance(row, str)]
    return np.cumsum(flows) / 36_000 / config["capacity_mah"]


def fastest_correction(config, rows, soc):
    """The most that the SOC moved apart from the count within any minute, in points."""
    time_s = np.cumsum([row.dt_ms for row in rows if not isinstance(row, str)]) / 1000
    corrected = soc - counted_pct(config, rows)
    return np.abs(corrected - np.interp(time_s - 60, time_s, corrected)).max()
