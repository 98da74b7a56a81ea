"""A log's time as people read and type it: since its first row, in a unit that suits its length."""

import re
from typing import NamedTuple

import numpy as np

from chargeend_tools.errors import InputError
from chargeend_tools.logs.log import Log

UNITS_S = {"days": 86400, "h": 3600, "min": 60, "s": 1}
LEAST_UNITS = 3  # a log is timed in days or hours once it is longer than this many

_NUMBER = re.compile(r"(day)? *(\d+\.?\d*|\.\d+) *(d|days?|h|min|s)?")
_HOURS_MINUTES_SECONDS = re.compile(r"(\d{1,6}):([0-5]\d)(?::([0-5]\d))?")


class Span(NamedTuple):
    """In seconds since the first row."""

    start_s: float
    stop_s: float


class Clock:
    def __init__(self, log: Log) -> None:
        self.elapsed_s = log.time_s - log.time_s[0]
        self.whole = Span(0, float(self.elapsed_s[-1]))
        self.unit = next(
            (unit for unit in ("days", "h") if self.whole.stop_s > LEAST_UNITS * UNITS_S[unit]), "min"
        )

    def at(self, row: int) -> str:
        return self.text(float(self.elapsed_s[row]))

    def text(self, time_s: float) -> str:
        """h:mm:ss, or in a long log the day, as on the plot."""
        if self.unit == "days":
            return f"day {time_s / UNITS_S['days']:.2f}"
        minutes, seconds = divmod(round(time_s), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"

    def span(self, start: str | None, stop: str | None) -> Span:
        """From the texts of --from and --to. A span may reach past the log's end, and is cut short there."""
        start_s = 0 if start is None else self._seconds(start, "--from")
        stop_s = np.inf if stop is None else self._seconds(stop, "--to")
        if start is not None and start_s >= self.whole.stop_s:
            raise InputError(
                f"--from {start} is {self.text(start_s)}, but the log ends at "
                f"{self.text(self.whole.stop_s)}; times count from its first row"
            )
        if stop_s <= start_s:
            raise InputError(
                f"--to {stop} is {self.text(stop_s)}; expected a time after {self.text(start_s)}"
            )
        return Span(start_s, min(stop_s, self.whole.stop_s))

    def overlaps(self, span: Span, first_row: int, last_row: int) -> bool:
        return bool(self.elapsed_s[first_row] <= span.stop_s and self.elapsed_s[last_row] >= span.start_s)

    def _seconds(self, text: str, flag: str) -> float:
        if found := _HOURS_MINUTES_SECONDS.fullmatch(text.strip()):
            hours, minutes, seconds = (int(each or 0) for each in found.groups())
            return 3600 * hours + 60 * minutes + seconds
        if (found := _NUMBER.fullmatch(text.strip().lower())) and len(text) < 30:
            unit = found[3] or found[1] or self.unit
            return float(found[2]) * UNITS_S["days" if unit.startswith("d") else unit]
        raise InputError(
            f"{flag} is {text!r}; expected a time since the log's first row, "
            "such as 15.1d, 2h, 90min or 1:30:00"
        )
