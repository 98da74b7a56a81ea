"""Reading the board's lines. `chargeend.board.telemetry` writes them; docs/firmware.md gives the format."""

import re
from base64 import b64decode
from itertools import accumulate
from typing import Any, NamedTuple

from chargeend.board.line import PREFIX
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


class Info(NamedTuple):
    driver: str
    chemistry: str
    method: str
    cells: int
    capacity_mah: int
    tail_ma: int
    period_ms: int


class Note(NamedTuple):
    text: str


class Answer(NamedTuple):
    done: bool
    text: str


class Printed(NamedTuple):
    """Anything that is not telemetry: a start-up error, a traceback, the REPL."""

    text: str


Message = Reading | Info | Note | Answer | Printed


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
        *numbers, cells, state = fields[: len(Reading._fields)]
        values: list[Any] = [*map(_number, numbers), tuple(map(_number, cells.split(";")))]
        return Reading._make([*values, b64decode(state, validate=True)])
    if kind == "I":
        return Info._make([*fields[:3], *map(int, fields[3:7])])
    if kind == "A":
        return Answer(fields[0] == "ok", rest.partition(",")[2])
    return Note(rest) if kind == "N" else None


def _number(field: str) -> int | None:
    return int(field) if field else None


def _plain(data: bytes) -> str:
    """Text that cannot steer a terminal."""
    text = data.decode(errors="replace")
    return text if text.isprintable() else "".join(char if char.isprintable() else " " for char in text)
