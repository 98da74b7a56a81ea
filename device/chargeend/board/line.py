"""One telemetry line, `$CE1,<kind>,<field>,...*<checksum>`, built in the console's queue."""

from binascii import b2a_base64
from io import BytesIO
from struct import pack_into

from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

    from .console import Console

PREFIX = b"$CE1,"  # the digit is the version of the format
FRAME_BYTES = const(14)  # all but the fields

_HEX = b"0123456789ABCDEF"
_PRINTED_BYTES = const(384)  # a reading's numbers, with 32 cells; more would merely grow it
_CHUNK_BYTES = const(64)  # and the "64s" below
_PIECE_BYTES = const(45)  # a multiple of 3, so that only the last piece is padded
_SPACE = const(32)


class Line:
    """See that the console has room, call `begin`, add the fields, and `end`.

    Numbers are added by `print(..., file=line.file)`: that alone makes digits without allocating, and it
    is several times faster than doing so in Python.
    """

    def __init__(self, console: "Console") -> None:
        self._console, self._queue = console, console.queue
        self.file: "Any" = BytesIO(_PRINTED_BYTES)  # type: ignore[arg-type]  # MicroPython takes a size
        self._chunk = bytearray(_CHUNK_BYTES)
        self._at = 0

    def begin(self, kind: bytes) -> None:
        at = self._console.size
        pack_into("5s1s1s", self._queue, at, PREFIX, kind, b",")
        self._at = at + 7
        self.file.seek(0)

    def text(self, text: bytes) -> None:
        for byte in text:  # a control character could end the line, or upset mpremote
            self._queue[self._at] = max(byte, _SPACE)
            self._at += 1

    def binary(self, data: bytes) -> None:
        """In base64, by pieces that a crowded heap has room for."""
        self._take_printed()
        for start in range(0, len(data), _PIECE_BYTES):
            piece = b2a_base64(data[start : start + _PIECE_BYTES])
            self._queue[self._at : self._at + len(piece)] = piece
            self._at += len(piece) - 1  # less its newline

    def end(self) -> None:
        self._take_printed()
        queue, at = self._queue, self._at
        checksum = _fletcher_16(queue, self._console.size, at)
        pack_into("7s", queue, at, b"*0000\r\n")
        self._console.size = at + 7
        while checksum:
            queue[at + 4] = _HEX[checksum & 15]
            checksum >>= 4
            at -= 1

    def _take_printed(self) -> None:
        """By whole chunks, since a slice would allocate. What the last one has too much is written over."""
        end = self._at + self.file.tell()
        self.file.seek(0)
        while self._at < end:
            self.file.readinto(self._chunk)
            pack_into("64s", self._queue, self._at, self._chunk)
            self._at += _CHUNK_BYTES
        self._at = end
        self.file.seek(0)


def _fletcher_16(data: bytearray, start: int, end: int) -> int:
    """Reduced only at the end: the sums of 4,000 ASCII bytes fit a small int."""
    low = high = 0
    for at in range(start, end):
        low += data[at]
        high += low
    return high % 255 << 8 | low % 255
