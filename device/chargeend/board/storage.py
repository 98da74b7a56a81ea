"""A record that survives a power cut at any moment of a save.

Two files take turns, each with a sequence number and a CRC, so the last good record is never the one
being written. Nothing is renamed, because on FAT a rename first deletes its target.
"""

import struct
from binascii import crc32

from ..units import const

PATHS = ("gauge-a.bin", "gauge-b.bin")

_MAGIC = b"CEst"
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

    def load(self) -> "list[bytes]":
        """The payloads of the good records, newest first. Call it before the first save."""
        records = []
        for slot, path in enumerate(self._paths):
            if record := self._read(path):
                records.append((record[0], slot, record[1]))
        records.sort(reverse=True)
        if records:
            self._sequence, self._spare = records[0][0], 1 - records[0][1]
        return [record[2] for record in records]

    def save(self, payload: bytes) -> None:
        """Write a new record over the older one. After an OSError, the newer one still stands."""
        header = struct.pack(_HEADER, _MAGIC, _VERSION, len(payload), self._sequence + 1)
        path = self._paths[self._spare]
        try:
            file = open(path, "r+b")  # noqa: SIM115  # in place, which leaves a FAT's own tables alone
        except OSError:
            file = open(path, "w+b")  # noqa: SIM115
        with file:
            file.write(header)
            file.write(payload)
            file.write(_checksum(header, payload))
        self._sequence += 1
        self._spare = 1 - self._spare

    def _read(self, path: str) -> "tuple[int, bytes] | None":
        try:
            with open(path, "rb") as file:
                self.found_files = True
                header = file.read(_HEADER_BYTES)
                if len(header) < _HEADER_BYTES:
                    return None
                magic, version, size, sequence = struct.unpack(_HEADER, header)
                if magic != _MAGIC or version != _VERSION or size > _MAX_PAYLOAD_BYTES:
                    return None
                payload = file.read(size)
                return (sequence, payload) if file.read(4) == _checksum(header, payload) else None
        except OSError:
            return None


def _checksum(header: bytes, payload: bytes) -> bytes:
    return struct.pack("<I", crc32(payload, crc32(header)))
