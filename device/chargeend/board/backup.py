"""`#backup` and `#restore`: the record goes to the host or comes back, a piece with each command."""

from binascii import a2b_base64, b2a_base64
from io import BytesIO

from ..gauge import Gauge
from ..units import const
from .persistence import split_payload
from .storage import read_record, write_record

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from .history import History
    from .persistence import Persistence

_PIECE_BYTES = const(192)  # in base64, that fits an answer
_MAX_RECORD_BYTES = const(8192)  # several times any record, so that a host cannot fill the heap


def transfer(words: "list[str]", persistence: "Persistence") -> "tuple[str, bool]":
    """As `execute`. A refusal ends the transfer, and has changed nothing of the gauge."""
    file, persistence.in_transit = persistence.in_transit, None
    if words == ["restore"] and file:
        return _restore(file, persistence), True
    is_backup = words[0] == "backup"
    if len(words) != (2 if is_backup else 3) or not words[1].isdigit():
        raise ValueError("expected #backup OFFSET, or #restore OFFSET BASE64 and then #restore")
    if not (offset := int(words[1])):
        file = _snapshot(persistence) if is_backup else BytesIO()
    if not file or offset != file.tell() or offset > _MAX_RECORD_BYTES:
        raise ValueError("the transfer is out of step; try again")
    if not is_backup:
        file.write(a2b_base64(words[2]))
        persistence.in_transit = file
        return "", False
    if piece := file.read(_PIECE_BYTES):  # an empty one is the end
        persistence.in_transit = file
    return b2a_base64(piece).decode().strip(), False


def _snapshot(persistence: "Persistence") -> BytesIO:
    file = BytesIO()
    write_record(
        file, 0, persistence.payload(), persistence.history.to_bytes() if persistence.history else b""
    )
    file.seek(0)
    return file


def _restore(file: BytesIO, persistence: "Persistence") -> str:
    """Go on from the record as after a reset."""
    file.seek(0)
    with file:
        record = read_record(file)
    if not record:
        raise ValueError("the record arrived damaged; try again")
    zero_ua, sensor_crc, state = split_payload(record[1])
    gauge = Gauge(persistence.config, state=state)
    if gauge.notice and "another pack" in gauge.notice:
        raise ValueError("the record is of another pack than this board's config describes")
    if persistence.history and record[2]:
        restored = type(persistence.history)(persistence.config, record[2])
        if _throughput_uah(restored) > _throughput_uah(persistence.history):  # no counter may fall
            persistence.history = restored
    persistence.adopt(gauge, zero_ua, sensor_crc)
    return "; ".join(["the record is restored"] + persistence.notices)


def _throughput_uah(history: "History") -> int:
    totals = history.charged.charge, history.discharged.charge
    return sum(total.kilo * 1_000_000_000 + total.micro for total in totals)
