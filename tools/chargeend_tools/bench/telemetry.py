"""Parsing the telemetry lines that the board sends. docs/formats.md gives the format."""

import re
from base64 import b64decode
from itertools import accumulate
from typing import Any, NamedTuple

from chargeend.board.outputs.line import PREFIX
from chargeend_tools.errors import ToolError

_FRAME = re.compile(rb"(\$CE\d+,.*)\*([0-9A-F]{4})$")


class Reading(NamedTuple):
    """An R line, field by field. Later firmware may add fields at the end."""

    number: int
    uptime_s: int
    dt_ms: int
    mode: int
    current_ma: int | None
    v_max_mv: int | None
    v_min_mv: int | None
    t_min_dc: int | None
    t_max_dc: int | None
    baseline: int
    soc: int
    flags: int
    time_to_full_s: int | None
    capacity_mah: int
    health_pct: int
    offset_ma: int
    charges_learned: int
    bad_readings: int
    faults: int
    fets: int | None
    charge_blocked: int | None
    bus_errors: int
    outages: int
    cells_mv: tuple[int | None, ...]
    state: bytes  # empty on most lines
    least_soc: int | None = None  # the first firmware ended its lines before this field
    most_soc: int | None = None
    time_to_empty_s: int | None = None
    warnings: int = 0
    ended_mv: int | None = None
    ended_ma: int | None = None
    full_mv: int | None = None
    tail_ma: int | None = None
    zero_ua: int | None = None
    usable_mah: int | None = None  # from here on, since firmware 0.3.0
    remaining_mah: int | None = None
    capacity_measured: int | None = None
    delivered_mah: int | None = None


class Totals(NamedTuple):
    """An H line: the board's history."""

    charged_uah: int
    discharged_uah: int
    charged_uwh: int
    discharged_uwh: int
    cycles: int
    deepest_mah: int
    latest_mah: int
    mean_mah: int
    fulls: int
    empties: int
    lowest_mv: int | None
    highest_mv: int | None
    since_full_s: int | None
    meter_in_uwh: int | None = None  # from here on, since firmware 0.3.0
    meter_out_uwh: int | None = None


class Info(NamedTuple):
    driver: str
    chemistry: str
    method: str
    cells: int
    capacity_mah: int
    tail_ma: int
    period_ms: int
    board_id: str = ""  # empty where the firmware or the board has none
    version: str = ""  # empty before firmware 0.3.0


class Note(NamedTuple):
    text: str


class Answer(NamedTuple):
    done: bool
    text: str


class Printed(NamedTuple):
    """Anything that is not telemetry: a start-up error, a traceback, the REPL."""

    text: str


Message = Reading | Totals | Info | Note | Answer | Printed

# How many fields each release has sent
_READING_COUNTS = (
    Reading._fields.index("least_soc"),
    Reading._fields.index("usable_mah"),
    len(Reading._fields),
)
_TOTALS_COUNTS = Totals._fields.index("meter_in_uwh"), len(Totals._fields)


def parse(line: bytes) -> Message | None:
    """None for a line that is blank, damaged, or of a kind that a later firmware added."""
    frame = _FRAME.search(line.rstrip())
    if not frame:
        return None if b"$CE" in line or not line.strip() else Printed(_plain(line.rstrip()))
    body = frame[1]
    if int(frame[2], 16) != sum(accumulate(body)) % 255 << 8 | sum(body) % 255:
        return None
    if not body.startswith(PREFIX):
        raise ToolError("the board's telemetry is of another version; run `chargeend deploy` to update it")
    kind, _, rest = _plain(body[len(PREFIX) :]).partition(",")
    try:
        return _message(kind, rest)
    except (ValueError, TypeError):  # damage that the checksum missed
        return None


def _message(kind: str, rest: str) -> Message | None:
    fields: list[Any] = rest.split(",")
    if kind == "R":
        return _reading(fields)
    if kind == "H":
        numbers: list[Any] = [_number(field) for field in _known(fields, _TOTALS_COUNTS)]
        return Totals(*numbers)
    if kind == "I":
        return Info._make([*fields[:3], *map(int, fields[3:7]), *[*fields[7:], "", ""][:2]])
    if kind == "A":
        return Answer(fields[0] == "ok", rest.partition(",")[2])
    return Note(rest) if kind == "N" else None


def _reading(fields: list[str]) -> Reading:
    fields, first_count = _known(fields, _READING_COUNTS), _READING_COUNTS[0]
    *numbers, cells, state = fields[:first_count]
    values: list[Any] = [*map(_number, numbers), tuple(map(_number, cells.split(";")))]
    values += [b64decode(state, validate=True), *map(_number, fields[first_count:])]
    return Reading(*values)


def _known(fields: list[str], counts: tuple[int, ...]) -> list[str]:
    """The fields of the latest release that the line holds in full. Raises ValueError if there is none."""
    return fields[: max(count for count in counts if count <= len(fields))]


def _number(field: str) -> int | None:
    return int(field) if field else None


def _plain(data: bytes) -> str:
    """Text that cannot steer a terminal."""
    text = data.decode(errors="replace")
    return text if text.isprintable() else "".join(char if char.isprintable() else " " for char in text)
