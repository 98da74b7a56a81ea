"""One telemetry line, `$CE1,<kind>,<field>,...*<checksum>`, built in the console's queue."""

from binascii import b2a_base64
from io import BytesIO
from struct import pack_into

from ...units import const
from ..console import CHUNK_BYTES

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

    from ..console import Console

PREFIX = b"$CE1,"  # the digit is the version of the format
FRAME_BYTES = const(14)  # all but the fields

_HEX = b"0123456789ABCDEF"
_PRINTED_BYTES = const(384)  # a reading's numbers, with 32 cells; more would merely grow it
_CHUNK_FORMAT = "%ds" % CHUNK_BYTES
_PIECE_BYTES = const(45)  # a multiple of 3, so that only the last piece is padded
_SPACE = const(32)


class Line:
    """See that the console has room, call `begin`, add the fields, and `end`.

    Numbers are added by `print(..., file=line.file)`: that alone makes digits without allocating, and it
    is several times faster than doing so in Python.
    """

    def __init__(self, console: "Console") -> None:
        self._console = console
        self.file: "Any" = BytesIO(_PRINTED_BYTES)  # type: ignore[arg-type]  # MicroPython takes a size
        self._chunk = bytearray(CHUNK_BYTES)
        self._at = self._low = self._high = 0

    def begin(self, kind: bytes) -> None:
        self._at, self._low, self._high = self._console.size, 0, 0
        self.file.seek(0)
        self.file.write(PREFIX)
        self.file.write(kind)
        self.file.write(b",")

    def text(self, text: bytes) -> None:
        """A control character could end the line, or upset mpremote."""
        self.file.write(bytes(max(byte, _SPACE) for byte in text))

    def binary(self, data: bytes) -> None:
        """In base64, by pieces that a crowded heap has room for."""
        for start in range(0, len(data), _PIECE_BYTES):
            self._queue_printed()
            self.file.write(b2a_base64(data[start : start + _PIECE_BYTES]))
            self.file.seek(-1, 1)  # less its newline

    def end(self) -> None:
        self._queue_printed()
        queue, at = self._console.queue, self._at
        checksum = self._high % 255 << 8 | self._low % 255
        pack_into("7s", queue, at, b"*0000\r\n")
        self._console.size = at + 7
        while checksum:
            queue[at + 4] = _HEX[checksum & 15]
            checksum >>= 4
            at -= 1

    def _queue_printed(self) -> None:
        """By whole chunks, since a slice would allocate. What the last one has too much is written over.

        The sums are Fletcher-16's, reduced only at the end: those of 4,000 ASCII bytes fit a small int.
        """
        file, chunk = self.file, self._chunk
        low, high = self._low, self._high
        end = self._at + file.tell()
        file.write(b"\0")
        file.seek(0)
        at = self._at
        while at < end:
            file.readinto(chunk)
            pack_into(_CHUNK_FORMAT, self._console.queue, at, chunk)
            at += CHUNK_BYTES
            for byte in chunk:
                if not byte:
                    break
                low += byte
                high += low
        self._at, self._low, self._high = end, low, high
        file.seek(0)
