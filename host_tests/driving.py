"""Feeding rows to the real gauge under MicroPython, and judging how smoothly its SOC moved."""

import json
import tempfile
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from harness import run_micropython
from packs import Row

_DRIVER = """
import json, sys
from chargeend import Corrector, Gauge, Sample, make_config

def main(file):
    settings, soc, bare, watch = json.loads(file.read(int(file.read(9))))
    config, s, seen = make_config(settings), Sample(), []
    names = {"config": config, "Gauge": Gauge, "make_config": make_config}
    names["gauge"] = Corrector(config) if bare else Gauge(config, soc=soc)
    watch = watch and eval("lambda gauge: " + watch)
    while size := file.read(9):
        shown = []
        for row in json.loads(file.read(int(size))):
            if type(row) is not str:
                s.dt_ms, s.mode, s.current_ma, s.v_max_mv, s.v_min_mv, s.t_min_dc, s.t_max_dc = row[:7]
                soc = names["gauge"].step(s, *row[7:])
                shown.append(watch(names["gauge"]) if watch else soc)
            elif row[0] == "?":
                seen.append(eval(row[1:], names))
            else:
                exec(row, names)
        print(json.dumps(shown))
    print(json.dumps(seen))

with open(sys.argv[1]) as file:
    main(file)
"""
_BATCH = 500  # rows parsed at a time: a small heap keeps MicroPython's allocator fast


def drive(config, rows, soc=None, baselines=None):
    """The SOC in percent after each row, and the answer to each question among the rows.

    A string among the rows is run where it stands; one that begins with ? is a question about `gauge`.
    With `baselines`, in percent, `gauge` is a bare Corrector.
    """
    shown, seen = _run(config, rows, soc, baselines)
    return np.array(shown) / 100, seen


def _run(config, rows, soc, baselines=None, watch=None):
    if baselines is not None:
        hundredths = (round(100 * each) for each in baselines)
        rows = [row if isinstance(row, str) else (*row, next(hundredths)) for row in rows]
    parts = [[config, None if soc is None else round(100 * soc), baselines is not None, watch]]
    parts += [rows[first : first + _BATCH] for first in range(0, len(rows), _BATCH)]
    with tempfile.TemporaryDirectory() as scratch:
        path = Path(scratch) / "job"
        path.write_text("".join(f"{len(text):9}{text}" for text in map(json.dumps, parts)))
        *batches, seen = map(json.loads, run_micropython(_DRIVER, path, heap_kb=2048).splitlines())
    return [each for batch in batches for each in batch], seen


@dataclass
class Course:
    """A Gauge's public values after each row. SOCs are in percent, and None is NaN."""

    soc: np.ndarray
    least_soc: np.ndarray
    most_soc: np.ndarray
    full: np.ndarray
    warnings: np.ndarray
    capacity_mah: np.ndarray
    health_pct: np.ndarray
    charges_learned: np.ndarray
    full_mv: np.ndarray
    tail_ma: np.ndarray
    ended_mv: np.ndarray
    ended_ma: np.ndarray
    time_to_empty_s: np.ndarray
    rows: list

    @property
    def width(self):
        return self.most_soc - self.least_soc

    def warns(self, bit):
        return self.warnings.astype(int) & bit != 0

    def holds(self, truth):
        """For each row, whether the truth is within a point of the range."""
        return (self.least_soc - 1 <= truth) & (truth <= self.most_soc + 1)

    def fastest_correction(self, span=slice(None)):
        """As the function of that name, but against a count with the capacity as learned."""
        dt_ms, current_ma = np.array([(row.dt_ms, row.current_ma or 0) for row in self.rows[span]]).T
        counted = np.cumsum(current_ma * dt_ms / self.capacity_mah[span]) / 36_000
        return _most_in_a_minute(dt_ms, self.soc[span] - counted)


def follow(config, rows, soc=None):
    """The Course of a Gauge through the rows, among which strings are run as in `drive`."""
    *names, _ = Course.__annotations__
    watch = "(" + ", ".join(f"gauge.{name}" for name in names) + "())"  # the last is a method
    columns = np.array(_run(config, rows, soc, watch=watch)[0], dtype=float).T
    return Course(*columns[:3] / 100, *columns[3:], [row for row in rows if not isinstance(row, str)])


def rows_of(log, offset_mv=0):
    columns = (log.dt_ms, log.mode, log.current_ma, log.v_max_mv + offset_mv, log.v_min_mv + offset_mv)
    table = zip(*columns, log.t_min_dc, log.t_max_dc, strict=True)
    return [Row(*(None if np.isnan(value) else int(value) for value in row)) for row in table]


def shown(config, rows, soc=None, baselines=None):
    return drive(config, rows, soc, baselines)[0]


def counted_pct(config, rows):
    """The running count in points, in floats."""
    flows = [(row.current_ma or 0) * row.dt_ms for row in rows if not isinstance(row, str)]
    return np.cumsum(flows) / 36_000 / config["capacity_mah"]


def fastest_correction(config, rows, soc):
    """The most that the SOC moved apart from the count within any minute, in points."""
    dt_ms = [row.dt_ms for row in rows if not isinstance(row, str)]
    return _most_in_a_minute(dt_ms, soc - counted_pct(config, rows))


def _most_in_a_minute(dt_ms, corrected):
    time_s = np.cumsum(dt_ms) / 1000
    return np.abs(corrected - np.interp(time_s - 60, time_s, corrected)).max()
