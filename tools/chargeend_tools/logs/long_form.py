"""Logs with a row for each value, as Home Assistant and InfluxDB write them.

Each entity or field is a series. The series are offered as the columns of an ordinary table, so that they are
chosen as columns are; pivot.py then lays the chosen ones out on one clock.
"""

import re
import unicodedata
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import islice
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.logs.columns import make_column
from chargeend_tools.logs.context import Context
from chargeend_tools.logs.layout import MAX_COLUMNS, SAMPLE_ROWS, SEPARATORS, Layout, split
from chargeend_tools.logs.names import is_header
from chargeend_tools.logs.source import Source
from chargeend_tools.logs.table import Table, TableReader, Words
from chargeend_tools.logs.timeline import time_in_ms
from chargeend_tools.logs.units import find_unit

HEAD_LINES = 50  # the headings are among these
_TIMES = ("time", "last changed", "timestamp", "date time", "datetime", "last updated", "ts", "time s")
_LESSER_TIMES = ("date", "start")
_VALUES = ("value", "state", "mean")
_KEYS = ("entity id", "entity", "statistic id", "field", "topic", "metric", "series", "sensor", "variable")
_LESSER_KEYS = ("parameter", "signal", "channel", "key", "name", "measurement", "device", "tags")
_UNITS = ("unit", "units", "unit of measurement")
_NOT_TAGS = ("", "result", "table", "start", "stop")  # every other column of InfluxDB's tells series apart
_NAME, _VALUE = 1, 2  # places in a row as it is passed on, after the time


class _Heads(NamedTuple):
    """Where a row has what."""

    separator: str
    time: int
    value: int
    keys: list[int]
    headings: list[str]


@dataclass(frozen=True)
class Series:
    layout: Layout  # as of a table with the time and then a column for each series
    rows: Table  # the file's own, in order of time
    columns: NDArray[np.int32]  # for each of those rows, its series' place in the layout
    values: NDArray[np.float64]
    are_changes: bool  # a row is written only when a value changes


def read_series(source: Source, context: Context) -> Series | None:
    """None if the log is not in long form."""
    found = ((line, _heads(text)) for line, text in enumerate(source.head()[:HEAD_LINES], 1))
    header_line, heads = next(((line, heads) for line, heads in found if heads), (0, None))
    if not heads:
        return None
    plain = _ThreeColumns(source.file, source.size, context)
    filled = (line.split("\t") for line in next(plain.blocks()).split("\n", 5 * SAMPLE_ROWS)[:-1] if line)
    if not (sample := list(islice(filled, SAMPLE_ROWS))):
        raise context.error("there are no rows below the headings", header_line)
    headings = [heads.headings[heads.time], "series", heads.headings[heads.value]]
    layout = Layout("\t", [], header_line, headings, [""] * 3, header_line + 1, sample, 3)
    roles = ("time", "series", "value")
    columns = {role: [make_column(layout, place, role, context)] for place, role in enumerate(roles)}
    rows = TableReader(layout, columns, context).read(plain)
    time_in_ms(rows, columns["time"][0], context)
    rows.reorder(np.argsort(rows.time, kind="stable"))

    keys, values = _merged(rows.words.pop(_NAME)), rows.numbers.pop(_VALUE)
    numeric = np.unique(keys.codes[np.isfinite(values)])
    if len(numeric) > MAX_COLUMNS:
        raise context.error(f"it is over the limit of {MAX_COLUMNS:,} entities or fields; export fewer")
    places = np.zeros(len(keys.words), np.int32)
    places[numeric] = np.arange(1, len(numeric) + 1)
    names, units = _names([keys.words[code] for code in numeric])
    sample = _sample(places[keys.codes], values, len(names))
    wide = replace(layout, headings=[headings[0], *names], units=["", *units], sample=sample, is_long=True)
    are_changes = any(_plain(heading).startswith("entity") for heading in heads.headings)
    context.taken[-1] += "; a value holds until the next" * are_changes
    return Series(wide, rows, places[keys.codes], values, are_changes)


class _ThreeColumns(Source):
    """Each line as its time, series and value. InfluxDB may begin again with other headings at any line."""

    def blocks(self) -> Iterator[str]:
        heads: _Heads | None = None
        for block in super().blocks():
            lines = block.removesuffix("\n").split("\n")
            for place, line in enumerate(lines):
                lines[place] = ""
                cells = split(line, heads.separator) if heads else []
                is_row = heads and len(cells) == len(heads.headings) and cells[heads.time][:1].isdigit()
                if not is_row and (found := _heads(line)):
                    heads = found
                elif heads and line.strip(SEPARATORS) and not line.startswith("#"):
                    lines[place] = _three_cells(cells, heads)
            yield "\n".join(lines) + "\n"


def _three_cells(cells: list[str], heads: _Heads) -> str:
    if len(cells) <= max(heads.time, heads.value, *heads.keys):
        return "cut short"
    row = "\0".join((cells[heads.time], "|".join([cells[key] for key in heads.keys]), cells[heads.value]))
    return row.replace("\t", " ").replace('"', "").replace("\0", "\t")


def _plain(heading: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", heading.lower()))


def _heads(line: str) -> _Heads | None:
    if not re.search("|".join(_VALUES), line, re.IGNORECASE):
        return None
    for separator in SEPARATORS.strip(" "):
        headings = [cell.strip() for cell in split(line, separator)]
        names = [_plain(heading) for heading in headings]
        time = next((names.index(name) for name in (*_TIMES, *_LESSER_TIMES) if name in names), None)
        value = next((names.index(name) for name in _VALUES if name in names), None)
        keys = [names.index(name) for name in (*_KEYS, *_LESSER_KEYS) if name in names]
        if time is None or value is None or not keys or is_header(headings):
            continue
        has_tags = "_field" in headings
        keys += [
            place
            for place, name in enumerate(names)
            if place not in (time, value, *keys) and (name in _UNITS or (has_tags and name not in _NOT_TAGS))
        ]
        return _Heads(separator, time, value, keys, headings)
    return None


def _merged(keys: Words) -> Words:
    """Keys that look the same are one series."""
    known: dict[str, int] = {}
    plain = (unicodedata.normalize("NFC", re.sub(r"\s*\|\s*", "|", key)) for key in keys.words)
    codes = np.array([known.setdefault(key, len(known)) for key in plain], np.int32)
    return Words(codes[keys.codes], list(known))


def _names(keys: list[str]) -> tuple[list[str], list[str]]:
    """A name and a unit for each series. A name has no more of its key's parts than tell it from the rest."""
    parts = [key.split("|") for key in keys]
    units = [next((part for part in own[1:] if find_unit(part)), "") for own in parts]
    parts = [[part for part in own if part not in ("", "value")] or ["value"] for own in parts]
    shared = set.intersection(*map(set, parts)) if parts else set()
    firsts = [own[0] for own in parts]
    tags = [[part for part in own[1:] if part not in shared and firsts.count(own[0]) > 1] for own in parts]
    return [" ".join([first, *own]) for first, own in zip(firsts, tags, strict=True)], units


def _sample(columns: NDArray[np.int32], values: NDArray[np.float64], count: int) -> list[list[str]]:
    """The first values of each series, side by side."""
    known = np.flatnonzero(np.isfinite(values))
    known = known[np.argsort(columns[known], kind="stable")]
    starts = np.searchsorted(columns[known], np.arange(1, count + 2))
    sample = [[""] * (count + 1) for _ in range(SAMPLE_ROWS)]
    for column in range(count):
        for cells, row in zip(sample, known[starts[column] : starts[column + 1]], strict=False):
            cells[column + 1] = f"{values[row]:f}"
    return sample
