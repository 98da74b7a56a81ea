"""One telemetry line, `$CE1,<kind>,<field>,...*<checksum>`, built in the console's queue."""

from binascii import b2a_base64
from struct import pack_into

from ..units import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .console import Console

PREFIX = b"$CE1,"  # the digit is the version of the format
FRAME_BYTES = const(13)  # all but the fields
NUMBER_BYTES = const(12)  # at most, with its comma

_HEX = b"0123456789ABCDEF"
_PIECE_BYTES = const(45)  # a multiple of 3, so that only the last piece is padded
_SPACE = const(32)
_COMMA = const(44)
_MINUS = const(45)
_ZERO = const(48)


class Line:
    """See that the console has room, call `begin`, add the fields, and `end`. Numbers allocate nothing."""

    def __init__(self, console: "Console") -> None:
        self._console, self._queue = console, console.queue
        self._at = 0

    def begin(self, kind: bytes) -> None:
        at = self._console.size
        pack_into("5s1s", self._queue, at, PREFIX, kind)
        self._at = at + 6

    def number(self, value: "int | None", separator: int = _COMMA) -> None:
        """None leaves the field empty."""
        queue, at = self._queue, self._at
        queue[at] = separator
        at += 1
        if value is None:
            self._at = at
            return
        if value < 0:
            queue[at] = _MINUS
            at += 1
            value = -value
        if value < 10:  # as half the fields are
            self._at = at + 1
        else:
            rest = value
            while rest > 999:
                rest //= 1000
                at += 3
            at += 0 if rest < 10 else 1 if rest < 100 else 2
            self._at = at + 1
            while value > 9:
                queue[at] = _ZERO + value % 10
                value //= 10
                at -= 1
        queue[at] = _ZERO + value

    def large_number(self, billions: int, rest: int) -> None:
        self.number(billions or rest)
        if billions:
            for at in range(self._at + 8, self._at - 1, -1):
                self._queue[at] = _ZERO + rest % 10
                rest //= 10
            self._at += 9

    def text(self, text: bytes) -> None:
        self.number(None)
        for byte in text:  # a control character could end the line, or upset mpremote
            self._queue[self._at] = max(byte, _SPACE)
            self._at += 1

    def binary(self, data: bytes) -> None:
        """In base64, by pieces that a crowded heap has room for."""
        self.number(None)
        for start in range(0, len(data), _PIECE_BYTES):
            piece = b2a_base64(data[start : start + _PIECE_BYTES])
            self._queue[self._at : self._at + len(piece)] = piece
            self._at += len(piece) - 1  # less its newline

    def end(self) -> None:
        queue, at = self._queue, self._at
        checksum = _fletcher_16(queue, self._console.size, at)
        pack_into("7s", queue, at, b"*0000\r\n")
        self._console.size = at + 7
        while checksum:
            queue[at + 4] = _HEX[checksum & 15]
            checksum >>= 4
            at -= 1


def _fletcher_16(data: bytearray, start: int, end: int) -> int:
    """Reduced only at the end: the sums of 4,000 ASCII bytes fit a small int."""
    low = high = 0
    for at in range(start, end):
        low += data[at]
        high += low
    return high % 255 << 8 | low % 255
