"""Choosing the columns to read, by the user's options and else by their headings."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from chargeend_tools.logs.candidates import find_best
from chargeend_tools.logs.findings import Findings, quoted
from chargeend_tools.logs.layout import Layout
from chargeend_tools.logs.likeness import Likeness
from chargeend_tools.logs.names import understand
from chargeend_tools.logs.numerals import unit_in_cells
from chargeend_tools.logs.options import ReadOptions
from chargeend_tools.logs.phrases import Rank
from chargeend_tools.logs.units import UNITS, Unit

ASSUMED = "assumed"  # said of a unit that nothing states
LONGEST_NAME = 100  # shown whole, since the user may have to type it
_REPEATABLE = ("voltage_cell", "temperature")


@dataclass(frozen=True)
class Column:
    index: int
    label: str  # as messages name it
    unit: Unit | None  # None where nothing says
    unit_text: str


Columns = dict[str, list[Column]]
"""By role; see names.py for the roles."""


def choose_columns(
    layout: Layout, options: ReadOptions, findings: Findings, config: Mapping[str, Any]
) -> Columns:
    chosen = _named_by_user(layout, options, findings)
    if layout.is_long:
        chosen["time"] = [_column(layout, 0, "time")]
    settled = {role.split("_")[0] for role in chosen}
    taken = {column.index for columns in chosen.values() for column in columns}
    likeness = Likeness(layout, config["full_mv"], options.cells or config.get("cells", 1))
    best = {
        role: found
        for role, found in find_best(likeness, taken, findings).items()
        if role == "time_date" or role.split("_")[0] not in settled
        if not layout.is_long or role.startswith(("current", "voltage", "temperature", "soc"))
    }
    has_cells = "voltage_max" in best or "voltage_cell" in best
    has_extremes = "temperature_max" in best or "temperature_min" in best

    for role, (rank, indexes) in best.items():
        is_loose = rank in (Rank.LOOSE, Rank.ELSEWHERE)
        if role == "voltage" and has_cells and (is_loose or len(indexes) > 1):
            continue
        if role == "temperature" and has_extremes and is_loose:
            continue
        columns = [_column(layout, index, role) for index in indexes]
        quantity = role.split("_")[0]
        if role not in _REPEATABLE and len(columns) > 1 and hasattr(options, f"{quantity}_unit"):
            either = " or ".join(column.label for column in columns)
            raise findings.error(
                f"the {quantity} could be {either}; choose with --{quantity}-column", layout.header_line
            )
        if is_loose and role == quantity and "current_out" not in (best if role == "current" else ()):
            whose = "cells' " * (role == "temperature")
            findings.warn(
                f"took {labels(columns)} as the {whose}{role} (see --{role}-column)", layout.header_line
            )
        chosen[role] = columns

    for quantity, found in (("time", False), ("current", False), ("voltage", has_cells)):
        if not found and not any(role in chosen for role in (quantity, f"{quantity}_cell")):
            raise findings.error(
                f"found no {quantity} among {_listed(layout)}; name it with --{quantity}-column",
                layout.header_line,
            )
    return {
        role: [_with_unit(each, role, layout, options, findings) for each in chosen[role]] for role in chosen
    }


def choose_time(layout: Layout, options: ReadOptions, findings: Findings) -> Columns:
    """For a table whose first column is known to be its time."""
    return {"time": [_with_unit(_column(layout, 0, "time"), "time", layout, options, findings)]}


def labels(columns: list[Column]) -> str:
    if len(columns) > 3:
        return f"{len(columns)} columns, {columns[0].label} to {columns[-1].label}"
    return " and ".join(column.label for column in columns)


def _named_by_user(layout: Layout, options: ReadOptions, findings: Findings) -> Columns:
    def find(name: str, role: str) -> Column:
        indexes = [
            k for k, heading in enumerate(layout.headings) if heading.casefold() == name.strip().casefold()
        ]
        if not indexes and layout.is_long:  # an entity without its domain, or a field without its tags
            part = re.compile(rf"(?:.*[ ./])?{re.escape(name.strip())}(?: .*)?", re.IGNORECASE)
            indexes = [k for k, heading in enumerate(layout.headings) if part.fullmatch(heading)]
        if not indexes and name.isdecimal() and len(name) < 6 and 1 <= int(name) <= len(layout.headings):
            indexes = [int(name) - 1]
        if len(indexes) != 1:
            fault = "heads several columns; give its number" if indexes else f"is not among {_listed(layout)}"
            if indexes and layout.is_long:
                fault = "could be " + " or ".join(quoted(layout.headings[k], LONGEST_NAME) for k in indexes)
            raise findings.error(f"--{role}-column {quoted(name)} {fault}", layout.header_line)
        if indexes[0] in taken:
            raise findings.error(f"--{role}-column {quoted(name)} names a column that is already in use")
        taken.add(indexes[0])
        return _column(layout, indexes[0], role)

    chosen: Columns = {}
    taken: set[int] = set()
    for role in ("time", "current", "direction", "voltage", "temperature"):
        given = getattr(options, f"{role}_column")
        if layout.is_long and given and role in ("time", "direction"):
            findings.warn(f"it has a row for each value, so --{role}-column has no effect")
            continue
        if names := [given] if isinstance(given, str) else given:
            columns = (
                [] if (role, names) == ("temperature", ["none"]) else [find(name, role) for name in names]
            )
            chosen["voltage_cell" if role == "voltage" and len(columns) > 1 else role] = columns
    if baseline := getattr(options, "baseline_column", None):
        chosen["given_soc"] = [find(baseline, "baseline")]
    return chosen


def _column(layout: Layout, index: int, role: str) -> Column:
    heading = understand(layout.headings[index], layout.units[index])
    label = quoted(layout.headings[index], LONGEST_NAME) if layout.headings[index] else ""
    if not label or layout.headings.count(layout.headings[index]) > 1:
        label = f"column {index + 1} {label}".strip()
    unit = heading.unit if heading.unit and role.startswith(heading.unit.quantity) else None
    if unit == UNITS["v"] and not heading.unit_text:  # Maccor heads millivolts `Volts` too; the size tells
        unit = None
    return Column(index, label, unit, heading.unit_text)


def _with_unit(column: Column, role: str, layout: Layout, options: ReadOptions, findings: Findings) -> Column:
    quantity = role.split("_")[0]
    if given := getattr(options, f"{quantity}_unit", None):
        return replace(column, unit=UNITS[given.lower()])
    if column.unit is None and column.unit_text and quantity in ("current", "voltage"):
        raise findings.error(
            f"{column.label} is in {quoted(column.unit_text)}, not a known unit of {quantity}; "
            f"give --{quantity}-unit",
            layout.header_line,
        )
    return replace(column, unit=column.unit or unit_in_cells(layout.cells(column.index), quantity))


def _listed(layout: Layout) -> str:
    named = [quoted(heading, LONGEST_NAME) for heading in layout.headings if heading]
    if not named:
        return f"columns 1 to {len(layout.headings)}, which have no headings"
    return ", ".join(named[:20]) + (", ..." if len(named) > 20 else "")
