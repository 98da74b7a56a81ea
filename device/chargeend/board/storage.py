"""A record that survives a power cut at any moment of a save. docs/firmware.md gives the layout.

Two files take turns, each with a sequence number and a CRC, so the last good record is never the one
being written. Nothing is renamed, because on FAT a rename first deletes its target. A record is the
gauge's block, and then the history's if there is one.
"""

import struct
from binascii import crc32

from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import BinaryIO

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
        self._spare = 0  # which file the next save may spoil
        self.found_files = False
        self.history = b""  # the newest that was loaded; it goes into every save

    def load(self) -> "list[bytes]":
        """The payloads of the good records, newest first. Call it before the first save."""
        records = []
        for slot, path in enumerate(self._paths):
            try:
                with open(path, "rb") as file:
                    self.found_files = True
                    if record := read_record(file):
                        records.append((record, slot))
            except OSError:
                pass
        records.sort()
        for (sequence, _, history), slot in records:
            self._sequence, self._spare, self.history = sequence, 1 - slot, history or self.history
        return [record[1] for record, _ in reversed(records)]

    def save(self, payload: bytes) -> None:
        """Write a new record over the older one. After an OSError, the newer one still stands."""
        path = self._paths[self._spare]
        try:
            file = open(path, "r+b")  # noqa: SIM115  # in place, which leaves a FAT's own tables alone
        except OSError:
            file = open(path, "w+b")  # noqa: SIM115
        with file:
            write_record(file, self._sequence + 1, payload, self.history)
        self._sequence += 1
        self._spare = 1 - self._spare


def read_record(file: "BinaryIO") -> "tuple[int, bytes, bytes] | None":
    """The sequence number, the gauge's payload and the history, which may be empty. None if damaged."""
    if not (block := _read_block(file, _GAUGE_MAGIC)):
        return None
    history = _read_block(file, _HISTORY_MAGIC)
    return block[0], block[1], history[1] if history else b""


def write_record(file: "BinaryIO", sequence: int, payload: bytes, history: bytes) -> None:
    for magic, data in ((_GAUGE_MAGIC, payload), (_HISTORY_MAGIC, history)):
        if data:
            header = struct.pack(_HEADER, magic, _VERSION, len(data), sequence)
            file.write(header)
            file.write(data)
            file.write(_checksum(header, data))


def _read_block(file: "BinaryIO", expected_magic: bytes) -> "tuple[int, bytes] | None":
    header = file.read(_HEADER_BYTES)
    if len(header) < _HEADER_BYTES:
        return None
    magic, version, size, sequence = struct.unpack(_HEADER, header)
    if magic != expected_magic or version != _VERSION or size > _MAX_PAYLOAD_BYTES:
        return None
    payload = file.read(size)
    return (sequence, payload) if file.read(4) == _checksum(header, payload) else None


def _checksum(header: bytes, payload: bytes) -> bytes:
    return struct.pack("<I", crc32(payload, crc32(header)))
