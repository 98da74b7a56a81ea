"""`#backup` and `#restore`: the record goes to the host or comes back, a piece with each command."""

from binascii import a2b_base64, b2a_base64
from io import BytesIO

from ..gauge import Gauge
from ..units import const
from .heap import unload
from .history import History
from .persistence import is_of_another_pack, split_payload
from .storage import read_record, write_record

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from .persistence import Persistence

_PIECE_BYTES = const(192)  # in base64, that fits an answer
_MAX_RECORD_BYTES = const(8192)  # over twice any record, so that a host cannot fill the heap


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
    write_record(file, 0, persistence.payload(), persistence.history_bytes())
    file.seek(0)
    return file


def _restore(file: BytesIO, persistence: "Persistence") -> str:
    """Go on from the record as after a reset."""
    file.seek(0)
    with file:
        record = read_record(file)
    if not record or record[2] is None:
        raise ValueError("the record arrived damaged; try again")
    history = History(persistence.config, record[2]) if record[2] else None
    _replace_gauge(record[1], persistence)
    outcome = ["the record is restored"] + persistence.notices
    if history and not persistence.history:
        outcome.append("its history is left out, since board.history is false")
    elif history and persistence.history:
        if _throughput_uah(history) >= _throughput_uah(persistence.history):
            history.take_meters(persistence.history)
            persistence.history = history
        else:
            outcome.append("the board keeps its own history, which has counted more")
    return "; ".join(outcome)


def _replace_gauge(payload: bytes, persistence: "Persistence") -> None:
    """The heap has room for one gauge, so the present one waits in flash in case the record is refused."""
    try:
        persistence.save()
    except OSError as error:
        raise ValueError("the flash cannot be written (%s), so nothing is restored; is it full?" % error)
    del persistence.gauge
    try:
        _adopt(payload, persistence)
    except Exception:
        saved = next(persistence.storage.load())
        persistence.gauge = Gauge(persistence.config, state=split_payload(saved)[2])
        raise
    finally:
        unload("state")


def _adopt(payload: bytes, persistence: "Persistence") -> None:
    zero_ua, sensor_crc, state = split_payload(payload)
    gauge = Gauge(persistence.config, state=state)
    if is_of_another_pack(gauge):
        raise ValueError("the record is of another pack than this board's config describes")
    persistence.adopt(gauge, zero_ua, sensor_crc)


def _throughput_uah(history: History) -> int:
    totals = history.charged.charge, history.discharged.charge
    return sum(total.kilo * 1_000_000_000 + total.micro for total in totals)
