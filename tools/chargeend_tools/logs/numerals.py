"""Numbers as people and spreadsheets write them: decimal commas, grouped thousands, a unit beside them."""

import math
import re
import unicodedata
from collections import Counter
from collections.abc import Iterable

from chargeend_tools.logs.units import Unit, find_unit

BLANKS = frozenset({"", "-", "--", "nan", "na", "n/a", "#n/a", "null", "none", "unavailable", "unknown"})
"""Ways to say that there is no reading."""

_NUMERAL = re.compile(r"([-+]?[.,]?\d(?:[\d.,' ]*\d)?[.,]?)(e[-+]?\d{1,3})? ?(\D*)", re.IGNORECASE)
_LEDGER_NEGATIVE = re.compile(r"\((\d[\d.,]*)\)|(\d[\d.,]*)-")  # a spreadsheet's (1.5) and 1.5-
_PLAIN = {
    ".": re.compile(r"[-+]?(?:\d*|[1-9]\d{0,2}(?:[,' ]\d{3})+)(?:\.\d*)?"),
    ",": re.compile(r"[-+]?(?:\d*|[1-9]\d{0,2}(?:[.' ]\d{3})+)(?:,\d*)?"),
}


def _parts(cell: str) -> re.Match[str] | None:
    text = unicodedata.normalize("NFKC", cell[:100]).strip().replace("−", "-")
    if negative := _LEDGER_NEGATIVE.fullmatch(text):
        text = "-" + (negative[1] or negative[2])
    return _NUMERAL.fullmatch(text)


def is_clock(cells: list[str]) -> bool:
    return sum(":" in cell for cell in cells) > len(cells) / 2


def decimal_mark(cells: Iterable[str]) -> str | None:
    """The mark that most cells call for; None if they show both marks and could be read either way."""
    votes: Counter[str] = Counter()
    seen: set[str] = set()
    for cell in set(cells):
        if parts := _parts(cell):
            fitting = [mark for mark, pattern in _PLAIN.items() if pattern.fullmatch(parts[1])]
            votes.update(fitting if len(fitting) == 1 else ())
            seen.update(mark for mark in _PLAIN if mark in parts[1])
    if votes:
        return "," if votes[","] > votes["."] else "."
    return None if len(seen) == 2 else next(iter(seen), ".")


def unit_in_cells(cells: Iterable[str], quantity: str) -> Unit | None:
    """The unit written beside a column's first number, if any."""
    first = next(filter(None, map(_parts, cells)), None)
    unit = find_unit(first[3]) if first else None
    return unit if unit and unit.quantity == quantity else None


def parse_number(cell: str, mark: str, unit: Unit | None) -> float:
    """A cell's value in the column's unit; NaN if it is not a number of that quantity."""
    parts = _parts(cell)
    if not parts or not _PLAIN[mark].fullmatch(parts[1]):
        return math.nan
    value = float(re.sub(rf"[^\d{mark}-]", "", parts[1]).replace(",", ".") + (parts[2] or ""))
    if not parts[3] or (unit and find_unit(parts[3]) == unit):
        return value
    own = find_unit(parts[3])
    if unit and own and own.quantity == unit.quantity:
        return unit.from_gauge(own.to_gauge(value))
    return math.nan
