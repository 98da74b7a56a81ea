"""One telemetry line, `$CE1,<kind>,<field>,...*<checksum>`, built in the console's queue."""

from binascii import b2a_base64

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
    """See that the console has room, call `begin`, add the fields, and `end`. Only `binary` allocates."""

    def __init__(self, console: "Console") -> None:
        self._console, self._queue = console, console.queue
        self._at = 0

    def begin(self, kind: bytes) -> None:
        self._at = self._console.size
        self._add(PREFIX)
        self._add(kind)

    def number(self, value: "int | None", separator: int = _COMMA) -> None:
        """None leaves the field empty."""
        queue, at = self._queue, self._at
        queue[at] = separator
        if value is None:
            self._at = at + 1
            return
        if value < 0:
            at += 1
            queue[at] = _MINUS
            value = -value
        at += 1
        rest = value
        while rest > 9:
            rest //= 10
            at += 1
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
        self._add(b",")
        self._add(text)

    def binary(self, data: bytes) -> None:
        """In base64, by pieces that a crowded heap has room for."""
        self._add(b",")
        for start in range(0, len(data), _PIECE_BYTES):
            piece = b2a_base64(data[start : start + _PIECE_BYTES])
            self._queue[self._at : self._at + len(piece)] = piece
            self._at += len(piece) - 1  # less its newline

    def end(self) -> None:
        checksum = _fletcher_16(self._queue, self._console.size, self._at)
        queue, at = self._queue, self._at
        queue[at] = ord("*")
        for shift in (12, 8, 4, 0):
            at += 1
            queue[at] = _HEX[checksum >> shift & 15]
        queue[at + 1], queue[at + 2] = ord("\r"), ord("\n")
        self._console.size = at + 3

    def _add(self, text: bytes) -> None:
        queue, at = self._queue, self._at
        for byte in text:  # a control character could end the line, or upset mpremote
            queue[at] = byte if byte > _SPACE else _SPACE
            at += 1
        self._at = at


def _fletcher_16(data: bytearray, start: int, end: int) -> int:
    """Reduced only at the end: the sums of 4,000 ASCII bytes fit a small int."""
    low = high = 0
    for at in range(start, end):
        low += data[at]
        high += low
    return high % 255 << 8 | low % 255
