"""Choosing the columns to read, by the user's options and else by their headings."""

from dataclasses import dataclass, replace

from chargeend_tools.logs.findings import Findings, quoted
from chargeend_tools.logs.layout import Layout
from chargeend_tools.logs.names import LOOSE_RANK, understand
from chargeend_tools.logs.numerals import unit_in_cells
from chargeend_tools.logs.options import ReadOptions
from chargeend_tools.logs.units import UNITS, Unit

_REPEATABLE = ("voltage_cell", "temperature")


@dataclass(frozen=True)
class Column:
    index: int
    label: str  # as messages name it
    unit: Unit | None  # None where nothing says
    unit_text: str


Columns = dict[str, list[Column]]
"""By role; see names.py for the roles."""


def choose_columns(layout: Layout, options: ReadOptions, findings: Findings) -> Columns:
    chosen = _named_by_user(layout, options, findings)
    settled = {role.split("_")[0] for role in chosen}
    taken = {column.index for columns in chosen.values() for column in columns}
    candidates: dict[str, dict[int, list[int]]] = {}
    for index, heading in enumerate(layout.headings):
        ranks = understand(heading, layout.units[index]).ranks
        if not ranks and understand(heading).ranks and index not in taken:
            unit = quoted(layout.units[index])
            findings.warn(f"{quoted(heading)} is not read: {unit} is no unit for it", layout.header_line)
        for role, rank in ranks.items():
            if index not in taken and (role == "time_date" or role.split("_")[0] not in settled):
                candidates.setdefault(role, {}).setdefault(rank, []).append(index)
    has_cells = "voltage_max" in candidates or "voltage_cell" in candidates

    for role, by_rank in candidates.items():
        indexes = by_rank[min(by_rank)]
        doubtful = min(by_rank) == LOOSE_RANK or len(indexes) > 1
        if role == "voltage" and has_cells and doubtful:
            continue
        columns = [_column(layout, index, role) for index in indexes]
        quantity = role.split("_")[0]
        if role not in _REPEATABLE and len(columns) > 1 and hasattr(options, f"{quantity}_unit"):
            either = " or ".join(column.label for column in columns)
            raise findings.error(
                f"the {quantity} could be {either}; choose with --{quantity}-column", layout.header_line
            )
        if min(by_rank) == LOOSE_RANK:
            findings.warn(f"took {columns[0].label} as the {role} (see --{role}-column)", layout.header_line)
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


def _named_by_user(layout: Layout, options: ReadOptions, findings: Findings) -> Columns:
    def find(name: str, role: str) -> Column:
        indexes = [
            k for k, heading in enumerate(layout.headings) if heading.casefold() == name.strip().casefold()
        ]
        if not indexes and name.isdecimal() and len(name) < 6 and 1 <= int(name) <= len(layout.headings):
            indexes = [int(name) - 1]
        if len(indexes) != 1:
            fault = "heads several columns; give its number" if indexes else f"is not among {_listed(layout)}"
            raise findings.error(f"--{role}-column {quoted(name)} {fault}", layout.header_line)
        if indexes[0] in taken:
            raise findings.error(f"--{role}-column {quoted(name)} names a column that is already in use")
        taken.add(indexes[0])
        return _column(layout, indexes[0], role)

    chosen: Columns = {}
    taken: set[int] = set()
    for role in ("time", "current", "direction", "voltage", "temperature"):
        given = getattr(options, f"{role}_column")
        if names := [given] if isinstance(given, str) else given:
            columns = (
                [] if (role, names) == ("temperature", ["none"]) else [find(name, role) for name in names]
            )
            chosen["voltage_cell" if role == "voltage" and len(columns) > 1 else role] = columns
    return chosen


def _column(layout: Layout, index: int, role: str) -> Column:
    heading = understand(layout.headings[index], layout.units[index])
    label = quoted(layout.headings[index]) if layout.headings[index] else ""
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
    named = [quoted(heading) for heading in layout.headings if heading]
    if not named:
        return f"columns 1 to {len(layout.headings)}, which have no headings"
    return ", ".join(named[:20]) + (", ..." if len(named) > 20 else "")
