"""Finding the table in a file: its separator, its headings and where its rows begin."""

import csv
import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

from chargeend_tools.logs.findings import Findings
from chargeend_tools.logs.makers import icharger_headings
from chargeend_tools.logs.names import is_header
from chargeend_tools.logs.source import MAX_LINE
from chargeend_tools.logs.units import find_unit

SEPARATORS = "\t;|, "  # a comma comes late because it may be a decimal mark; a space stands for a run of them
SAMPLE_ROWS = 100
MAX_COLUMNS = 2000


@dataclass(frozen=True)
class Layout:
    separator: str
    title: list[str]  # the lines above the headings
    header_line: int  # lines count from 1
    headings: list[str]  # empty strings where the file has none
    units: list[str]  # one per heading, where they are given apart from it
    first_line: int
    sample: list[list[str]]  # some of the first rows
    usual_width: int  # how many cells a whole row has

    def cells(self, index: int) -> list[str]:
        """What one column holds in the sample, blanks left out."""
        return [row[index].strip() for row in self.sample if index < len(row) and row[index].strip()]


def split(line: str, separator: str) -> list[str]:
    """A line's cells. A quote never reaches past its line, so a stray one cannot swallow rows."""
    if '"' in line:
        line = line.strip() if separator == " " else line
        return next(csv.reader([line[:MAX_LINE]], delimiter=separator, skipinitialspace=True))
    return line.split() if separator == " " else line.split(separator)


def find_layout(head: list[str], findings: Findings) -> Layout:
    if not any(line.strip() for line in head):
        raise findings.error("the file is empty")
    header, first, separator = _by_headings(head) or _by_numbers(head, findings)
    rows = ((index, split(head[index], separator)) for index in range(first, len(head)))
    filled = list(islice(((index, row) for index, row in rows if "".join(row).strip()), SAMPLE_ROWS))
    units: list[str] = []
    if filled and _are_units(filled[0][1]):
        units = filled.pop(0)[1]
    if not filled:
        raise findings.error("there are no rows below the headings", first)
    first, sample = filled[0][0], [row for _, row in filled]
    usual_width = Counter(map(len, sample)).most_common(1)[0][0]
    own = [""] * usual_width if header is None else [cell.strip() for cell in split(head[header], separator)]
    headings = icharger_headings(sample, findings) or own
    if len(headings) > MAX_COLUMNS:
        raise findings.error(f"the table is over the limit of {MAX_COLUMNS:,} columns", first)
    units = (units + [""] * len(headings))[: len(headings)]
    for index, (heading, cell) in enumerate(zip(headings[1:], sample[0][1:], strict=False)):
        if heading.lower() == "units":  # Maccor gives each auxiliary column a neighbour for its unit
            units[index] = cell
    top = first if header is None else header
    return Layout(separator, head[:top], top + 1, headings, units, first + 1, sample, usual_width)


def _by_headings(head: list[str]) -> tuple[int, int, str] | None:
    """The first line that names a time, a current and a voltage; the next line; and the separator."""
    for index, line in enumerate(head):
        for separator in SEPARATORS:
            if 2 <= line.count(separator) <= MAX_COLUMNS and is_header(split(line, separator)):
                below = next((each for each in head[index + 1 :] if each.strip()), line)
                if separator != " " or _is_data(split(below, " ")) or _are_units(below.split()):
                    return index, index + 1, separator  # and not a sentence that has those words
    return None


def _by_numbers(head: list[str], findings: Findings) -> tuple[int | None, int, str]:
    """For unknown headings, or none: the table begins where the rows of numbers do."""
    filled = [index for index, line in enumerate(head) if line.strip(SEPARATORS)]
    for place, index in enumerate(filled):
        for separator in SEPARATORS:
            rows = [split(head[each], separator) for each in filled[place : place + 3]]
            if not all(map(_is_data, rows)):
                continue
            for above in reversed(filled[max(0, place - 2) : place]):
                cells = split(head[above], separator)
                if len(cells) >= len(rows[0]) - 1 >= 1 and not _are_units(cells):
                    return above, above + 1, separator
            return None, index, separator
    raise findings.error("no table found; a log has headings such as time_s,current_a,v_max, then rows")


def _is_data(cells: list[str]) -> bool:
    return sum(bool(re.fullmatch(r"\s*[-+]?\d[\d.,:/eE +-]*\s*", cell)) for cell in cells) >= 2


def _are_units(cells: list[str]) -> bool:
    return any(map(find_unit, cells)) and not any(re.match(r"\s*[-+]?\d", cell) for cell in cells)
