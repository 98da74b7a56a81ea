"""Times written as text: h:mm:ss, days and a clock, or dates."""

import math
import re
from array import array
from contextlib import suppress
from datetime import date, datetime

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.logs.columns import Columns
from chargeend_tools.logs.context import Context, quoted
from chargeend_tools.logs.layout import Layout
from chargeend_tools.logs.numerals import is_clock

DAY_S = 86400
_LONGEST_RUN_DAYS = 99_999  # a larger day number is a date
_STAMP = re.compile(
    r"(?P<day>\d{1,5}:(?=\d+:\d+:)|[^:]*?)[ T_,]*"
    r"(?<!\d)(?P<hours>\d{1,6}):(?P<minutes>\d\d?(?:[.,]\d+)?)(?::(?P<seconds>\d\d?(?:[.,]\d*)?))?"
    r" ?(?P<half>[ap])?(?(half)\.?m\.?) ?(?:z|utc|gmt)?(?P<zone>[-+]\d\d:?\d\d)?",
    re.IGNORECASE,
)
_ELAPSED_DAYS = re.compile(r"(\d{1,5}) ?(?:d|days?|[.:])", re.IGNORECASE)
_NUMERIC_DATE = re.compile(r"(\d{1,4})[-/. ]+(\d\d?)[-/. ]+(\d{1,4})\.?")
_WORDED_DATE = re.compile(r"(?:\d+\W+[a-z]{3,9}|[a-z]{3,9}\W+\d+)\W+\d+", re.IGNORECASE)
_NAMED_MONTHS = ("%d %b %Y", "%d %B %Y", "%b %d %Y", "%B %d %Y", "%d %b %y", "%Y %b %d", "%a %d %b %Y")


class Clock:
    """Takes a time column block by block. Dates are settled last, since any row may show their order."""

    def __init__(self, layout: Layout, columns: Columns, context: Context) -> None:
        self.context, options = context, context.options
        time = columns["time"][0]
        first = next(filter(None, map(_STAMP.fullmatch, layout.cells(time.index))), None)
        if not first:
            raise context.error(
                f"cannot read {quoted(layout.cells(time.index)[0])} in {time.label} as a time; write it like "
                "2024-05-31 13:45:00, or choose another column with --time-column",
                layout.first_line,
            )
        dates = [] if first["day"] else columns.get("time_date", [])
        dates = [each for each in dates if not is_clock(layout.cells(each.index))]
        self.indexes = [each.index for each in (*dates[:1], time)]
        self.days: dict[str, int] = {}  # each distinct text before the clock, and its code
        self.day_codes, self.clock_s = array("i"), array("d")
        self.two_fields_are_minutes = False
        if not (first["seconds"] or first["day"] or first["half"] or len(self.indexes) == 2):
            if first["minutes"].isdigit() and options.time_unit not in ("s", "min"):
                raise context.error(
                    f"{quoted(first[0])} could be h:mm or mm:ss; "
                    "give --time-unit min for the first, or s for the second",
                    layout.first_line,
                )
            self.two_fields_are_minutes = options.time_unit != "min"

    def take(self, columns: list[list[str]]) -> None:
        for cells in zip(*columns, strict=True):
            day, clock_s = self._split(" ".join(cells).strip()[:80])
            self.day_codes.append(self.days.setdefault(day, len(self.days)))
            self.clock_s.append(clock_s)

    def seconds(self, lines: NDArray[np.int32]) -> NDArray[np.float64]:
        """Seconds since the first row that has a time; NaN for rows that have none."""
        codes, clock_s = np.frombuffer(self.day_codes, np.int32), np.frombuffer(self.clock_s)
        readings: dict[str, NDArray[np.float64]] = {}
        given = self.context.options.date_order
        for order in [given] if given else ["ymd", "dmy", "mdy"]:
            days = np.array([_day_number(text, order) for text in self.days], np.float64)
            if (days > _LONGEST_RUN_DAYS).any():  # among dates, a bare clock is a row that lost its date
                days[days <= _LONGEST_RUN_DAYS] = np.nan
            seconds = days[codes] * DAY_S
            if (known := np.isfinite(seconds + clock_s)).any():
                first = np.argmax(known)
                readings[order] = (seconds - seconds[first]) + (clock_s - clock_s[first])
        if not readings:
            return np.full(len(codes), np.nan)
        seconds = self._settle(readings, codes, lines)
        known = np.isfinite(seconds)
        is_time_of_day = not any(self.days) and clock_s[known].max() < DAY_S
        if is_time_of_day and (np.diff(seconds[known]) < -DAY_S / 2).any():
            seconds[known] = np.unwrap(seconds[known], period=DAY_S)  # through midnight
        return seconds

    def _split(self, cell: str) -> tuple[str, float]:
        if not (stamp := _STAMP.fullmatch(cell)):
            is_date = _NUMERIC_DATE.fullmatch(cell) or _WORDED_DATE.fullmatch(cell)
            is_midnight = is_date and len(self.indexes) == 1  # spreadsheets drop 0:00
            return (cell, 0) if is_midnight else ("", math.nan)
        day, hours, minutes, seconds, half, zone = stamp.groups()
        hour = int(hours) % 12 + 12 * (half in "pP") if half else int(hours)
        clock_s = 3600 * hour + 60 * float(minutes.replace(",", "."))
        if seconds:
            clock_s += float(seconds.replace(",", "."))
        elif self.two_fields_are_minutes:
            clock_s /= 60
        if zone:
            clock_s -= int(zone[0] + "1") * (3600 * int(zone[1:3]) + 60 * int(zone[-2:]))
        return day, clock_s

    def _settle(
        self, readings: dict[str, NDArray[np.float64]], codes: NDArray[np.int32], lines: NDArray[np.int32]
    ) -> NDArray[np.float64]:
        """Of the orders that read most rows: the one that runs on through midnight, if they differ."""
        most = max(np.isfinite(seconds).sum() for seconds in readings.values())
        rivals = {order: seconds for order, seconds in readings.items() if np.isfinite(seconds).sum() == most}
        changes = np.flatnonzero(np.diff(codes)) + 1
        unbroken = [each for each in rivals.values() if not (abs(np.diff(each)[changes - 1]) > 3600).any()]
        first, *others = unbroken or rivals.values()
        if all(np.array_equal(first, other, equal_nan=True) for other in others):
            return first
        raise self.context.error(
            f"the date {quoted(list(self.days)[codes[changes[0]]])} can be read in more than one way; "
            f"give --date-order {' or '.join(rivals)}",
            lines[changes[0]],
        )


def _day_number(text: str, order: str) -> float:
    """Days since some origin; NaN if `text` is no date in that order."""
    if not text:
        return 0
    if elapsed := _ELAPSED_DAYS.fullmatch(text):
        return int(elapsed[1])
    if numbers := _NUMERIC_DATE.fullmatch(text):
        field = dict(zip("ymd" if len(numbers[1]) == 4 else order, map(int, numbers.groups()), strict=True))
        with suppress(ValueError):
            return date(field["y"] + 2000 * (field["y"] < 100), field["m"], field["d"]).toordinal()
    for pattern in ("%Y%m%d", *_NAMED_MONTHS):
        with suppress(ValueError):
            return datetime.strptime(" ".join(re.findall(r"\w+", text)), pattern).toordinal()
    return math.nan
