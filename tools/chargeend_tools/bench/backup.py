"""A backup is a board's saved record, byte for byte: fetching one, reading one, and putting one back."""

from base64 import b64decode, b64encode
from collections.abc import Iterable
from io import BytesIO
from pathlib import Path
from types import SimpleNamespace
from typing import Any, NamedTuple

from chargeend.board.persistence import Persistence, split_payload
from chargeend.board.storage import read_record, write_record
from chargeend_tools.bench.commands import Exchange
from chargeend_tools.errors import InputError, ToolError
from chargeend_tools.output import Output, replacing

PIECE_BYTES = 72  # in base64, that fits a command


class Backup(NamedTuple):
    sequence: int
    payload: bytes
    history: bytes | None  # for `History`; empty if the board kept none, and None if it is damaged

    @property
    def zero_ua(self) -> int:
        return split_payload(self.payload)[0]

    @property
    def state(self) -> bytes:
        return bytes(split_payload(self.payload)[2])

    def to_bytes(self) -> bytes:
        file = BytesIO()
        write_record(file, self.sequence, (self.payload,), self.history or b"")
        return file.getvalue()


def newest_backup(files: Iterable[bytes]) -> Backup | None:
    """The record that a board with these files would start from."""
    records = [record for content in files if (record := read_record(BytesIO(content)))]
    backups = sorted((Backup(*record) for record in records), key=lambda backup: -backup.sequence)
    history = next((backup.history for backup in backups if backup.history), b"")
    return backups[0]._replace(history=history) if backups else None


def notices(backup: Backup, config: dict[str, Any]) -> list[str]:
    """What a board with this config would say that it drops of the record."""
    front_end: Any = SimpleNamespace(settings=config["board"]["front_end"])
    storage: Any = SimpleNamespace(load=lambda: [backup.payload], found_files=True, history=backup.history)
    return Persistence(config, 1, front_end, storage).notices


def read_backup(path: Path) -> Backup:
    try:
        with path.open("rb") as file:
            record = read_record(file)
    except OSError as error:
        raise InputError(f"{path} cannot be read: {error.strerror}") from None
    try:
        if record:
            split_payload(record[1])
            return Backup(*record)
    except ValueError:
        pass
    raise InputError(f"{path} is not a backup from `monitor --backup` or `deploy`, or it is damaged")


def is_backup(path: Path) -> bool:
    try:
        read_backup(path)
    except InputError:
        return False
    return True


def backup_output(path: Path | None) -> Output:
    return Output(path, lambda found: None if is_backup(found) else "is not a backup")


def fetch(path: Path) -> Exchange:
    content = b""
    try:
        while piece := b64decode((yield f"backup {len(content)}"), validate=True):
            content += piece
    except ValueError:  # an answer that was meant for an earlier host
        content = b""
    record = read_record(BytesIO(content))
    if not record or Backup(*record).history is None:
        raise ToolError(f"the record arrived damaged, so {path} is left as it was; try again")
    with replacing(path) as scratch:
        scratch.write_bytes(content)
    return f"the record is backed up in {path}"


def put_back(backup: Backup) -> Exchange:
    content = backup.to_bytes()
    for offset in range(0, len(content), PIECE_BYTES):
        yield f"restore {offset} {b64encode(content[offset : offset + PIECE_BYTES]).decode()}"
    return (yield "restore")
