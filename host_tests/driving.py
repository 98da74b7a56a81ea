"""Feeding rows to the real gauge under MicroPython, and judging how smoothly its SOC moved.

A scenario is a list of `packs.Row`, mixed with the actions and questions of `chargeend_tools.scenario`:
Reset, Reopen, Interrupt, Forget, SetSoc, ShiftSoc, Ask and AskConfig.
"""

from itertools import groupby

import numpy as np
import pytest

from chargeend_tools.engine import sample_table
from chargeend_tools.scenario import CORRECTOR, Action, Ask, Samples, Scenario, play
from packs import Row

SMOOTH = 3.05  # points a minute, with room for the SOC's last digit
NEW_OR_LEARNED = pytest.mark.parametrize("cycles", [0, 2], ids=["new", "learned"])
ALWAYS_WATCHED = (
    *("least_soc", "most_soc", "full", "warnings", "capacity_mah", "health_pct", "charges_learned"),
    *("full_mv", "tail_ma", "ended_mv", "ended_ma", "time_to_empty_s", "usable_mah"),
)
_IN_HUNDREDTHS = ("soc", "least_soc", "most_soc", "baseline")


def drive(config, rows, soc=None, baselines=None):
    """The SOC in percent after each row, and the answer to each question among the rows.

    `soc` is where the Gauge starts, in percent. With `baselines`, in percent, a bare Corrector is run.
    """
    outcome = _play(config, rows, soc, baselines)
    return outcome.returned / 100, outcome.answers


def follow(config, rows, soc=None, watch=(), baselines=None):
    """The Course of a Gauge through the rows. `watch` names further numbers to record, as Ask does."""
    watch = (*ALWAYS_WATCHED, *watch) if baselines is None else watch
    return Course(_play(config, rows, soc, baselines, tuple(dict.fromkeys(watch))), samples_in(rows))


def ask(*names):
    return [Ask(name) for name in names]


def samples_in(rows):
    return [row for row in rows if not isinstance(row, Action)]


def _play(config, rows, soc, baselines, watch=()):
    if baselines is None:
        start = {"arguments": {"soc": None if soc is None else round(100 * soc)}}
    else:
        start, hundredths = {"maker": CORRECTOR}, (round(100 * each) for each in baselines)
        rows = [row if isinstance(row, Action) else (*row, next(hundredths)) for row in rows]
    events = []
    for is_action, group in groupby(rows, lambda row: not isinstance(row, tuple | list)):
        run = list(group)
        events += run if is_action else [Samples(np.array(run, float))]
    return play([Scenario(config, events, watch=watch, **start)])[0]


class Course:
    """Each watched value after each row, as `course.name` or `course["dotted.name"]`.

    SOCs are in percent, and None is NaN. `answers` has those to the questions among the rows.
    """

    def __init__(self, outcome, rows):
        self.rows, self.answers = rows, outcome.answers
        for name, values in ({"soc": outcome.returned} | outcome.watched).items():
            setattr(self, name, values / 100 if name in _IN_HUNDREDTHS else values)

    def __getitem__(self, name):
        return vars(self)[name]

    @property
    def width(self):
        return self.most_soc - self.least_soc

    def warns(self, bit):
        return self.warnings.astype(int) & bit != 0

    def holds(self, truth):
        """For each row, whether the truth is within a point of the interval."""
        return (self.least_soc - 1 <= truth) & (truth <= self.most_soc + 1)

    def fastest_correction(self, span=slice(None)):
        """As the function of that name, but against a count with the usable capacity."""
        dt_ms, current_ma = np.array([(row.dt_ms, row.current_ma or 0) for row in self.rows[span]]).T
        counted = np.cumsum(current_ma * dt_ms / self.usable_mah[span]) / 36_000
        return _most_in_a_minute(dt_ms, self.soc[span] - counted)


def rows_of(log, offset_mv=0):
    table = sample_table(log) + offset_mv * np.isin(Row._fields, ("v_max_mv", "v_min_mv"))
    return [Row(*(None if np.isnan(value) else int(value) for value in row)) for row in table.tolist()]


def shown(config, rows, soc=None, baselines=None):
    return drive(config, rows, soc, baselines)[0]


def counted_pct(config, rows):
    """The running count in points, in floats."""
    flows = [(row.current_ma or 0) * row.dt_ms for row in samples_in(rows)]
    return np.cumsum(flows) / 36_000 / config["capacity_mah"]


def fastest_correction(config, rows, soc):
    """The most that the SOC moved apart from the count within any minute, in points."""
    dt_ms = [row.dt_ms for row in samples_in(rows)]
    return _most_in_a_minute(dt_ms, soc - counted_pct(config, rows))


def _most_in_a_minute(dt_ms, corrected):
    time_s = np.cumsum(dt_ms) / 1000
    return np.abs(corrected - np.interp(time_s - 60, time_s, corrected)).max()
