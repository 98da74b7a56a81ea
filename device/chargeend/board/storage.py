"""A record that survives a power cut at any moment of a save. docs/formats.md gives the layout.

Two files take turns, each with a sequence number and a CRC, so the last good record is never the one
being written. Nothing is renamed, because on FAT a rename first deletes its target. A record is the
gauge's block, and then the history's if there is one.
"""

import struct
from binascii import crc32

from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import BinaryIO

    from .pieces import Pieces

    File = BinaryIO | Pieces
    Record = tuple[int, bytes, bytes | None]

PATHS = ("gauge-a.bin", "gauge-b.bin")

_GAUGE_MAGIC = b"CEst"
_HISTORY_MAGIC = b"CEhi"
_VERSION = const(1)
_HEADER = "<4sHHI"  # magic, version, payload size, sequence number
_HEADER_BYTES = const(12)
_MAX_PAYLOAD_BYTES = const(8192)  # so that a torn size cannot ask for the whole heap


class Storage:
    def __init__(self, paths: "tuple[str, str]" = PATHS) -> None:
        self._paths = paths
        self._sequence = 0  # of the newest good record
        self._spare = 0  # which file the next save overwrites
        self.found_files = False
        self.history = b""  # the newest that was loaded; it goes into every save

    def load(self) -> "Iterator[bytes]":
        """The payloads of the good records, newest first, read one at a time. Call it before any save."""
        found = []
        for slot in range(2):
            if record := self._read(slot):
                found.append((record[0], slot, record[2]))
            del record
        found.sort()
        self.history = b""
        for sequence, slot, history in found:
            self._sequence = sequence
            if history or not self.history:  # else this save was cut short, and the other is the whole one
                self._spare, self.history = 1 - slot, history or b""
        return (record[1] for _, slot, _ in reversed(found) if (record := self._read(slot)))

    def save(self, *payload: bytes) -> None:
        """Write these parts as a record, over the older one. After an OSError, the newer one still stands."""
        path = self._paths[self._spare]
        try:
            file = open(path, "r+b")  # noqa: SIM115  # in place, which leaves a FAT's own tables alone
        except OSError:
            file = open(path, "w+b")  # noqa: SIM115
        with file:
            write_record(file, self._sequence + 1, payload, self.history)
        self._sequence += 1
        self._spare = 1 - self._spare

    def _read(self, slot: int) -> "Record | None":
        try:
            with open(self._paths[slot], "rb") as file:
                self.found_files = True
                return read_record(file)
        except OSError:
            return None


def read_record(file: "File") -> "Record | None":
    """The sequence number, the gauge's payload and the history; None if the gauge's block is damaged.

    The history is empty if there is none, and None if it is damaged or was left by an earlier save.
    """
    if not (block := _read_block(file, file.read(_HEADER_BYTES), _GAUGE_MAGIC)):
        return None
    sequence, payload = block
    if not (header := file.read(_HEADER_BYTES)):
        return sequence, payload, b""
    block = _read_block(file, header, _HISTORY_MAGIC)
    return sequence, payload, block[1] if block and block[0] == sequence else None


def write_record(file: "File", sequence: int, payload: "tuple[bytes, ...]", history: bytes) -> None:
    """The payload comes in parts, since joining them would need room for a second copy of the state."""
    _write_block(file, _GAUGE_MAGIC, sequence, payload)
    if history:
        _write_block(file, _HISTORY_MAGIC, sequence, (history,))


def _write_block(file: "File", magic: bytes, sequence: int, parts: "tuple[bytes, ...]") -> None:
    crc = 0
    for part in (struct.pack(_HEADER, magic, _VERSION, sum(map(len, parts)), sequence),) + parts:
        file.write(part)
        crc = crc32(part, crc)
    file.write(struct.pack("<I", crc))


def _read_block(file: "File", header: bytes, expected_magic: bytes) -> "tuple[int, bytes] | None":
    if len(header) < _HEADER_BYTES:
        return None
    magic, version, size, sequence = struct.unpack(_HEADER, header)
    if magic != expected_magic or version != _VERSION or size > _MAX_PAYLOAD_BYTES:
        return None
    payload = file.read(size)
    return (sequence, payload) if file.read(4) == struct.pack("<I", crc32(payload, crc32(header))) else None
