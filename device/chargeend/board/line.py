"""One telemetry line, `$CE1,<kind>,<field>,...*<checksum>`, built without allocating."""

from binascii import b2a_base64

from ..units import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .console import Console

PREFIX = b"$CE1,"  # the digit is the version of the format
_HEX = b"0123456789ABCDEF"
_PIECE_BYTES = const(45)  # a multiple of 3, so that only the last piece is padded


class Line:
    """Call `begin`, add the fields, and `end`. The checksum is Fletcher-16 of all before the `*`."""

    def __init__(self, console: "Console") -> None:
        self._console = console
        self._sum = self._sum_of_sums = 0

    def begin(self, kind: bytes) -> None:
        self._sum = self._sum_of_sums = 0
        for byte in PREFIX:
            self._put(byte)
        self._put(kind[0])

    def number(self, value: "int | None", separator: bytes = b",") -> None:
        """None leaves the field empty."""
        self._put(separator[0])
        if value is None:
            return
        if value < 0:
            self._put(ord("-"))
            value = -value
        place = 1
        while place <= value // 10:
            place *= 10
        while place:
            self._put(ord("0") + value // place % 10)
            place //= 10

    def text(self, text: bytes) -> None:
        self._put(ord(","))
        for byte in text:
            self._put(max(byte, ord(" ")))  # a control character could end the line, or upset mpremote

    def binary(self, data: bytes) -> None:
        """In base64. Any data allocates, but in pieces that a crowded heap has room for."""
        self._put(ord(","))
        for start in range(0, len(data), _PIECE_BYTES):
            for byte in b2a_base64(data[start : start + _PIECE_BYTES])[:-1]:
                self._put(byte)

    def end(self) -> None:
        """The line is sent once the console commits it."""
        console = self._console
        checksum = self._sum_of_sums << 8 | self._sum
        console.put(ord("*"))
        for shift in (12, 8, 4, 0):
            console.put(_HEX[checksum >> shift & 15])
        console.put(ord("\r"))
        console.put(ord("\n"))

    def _put(self, byte: int) -> None:
        self._sum = (self._sum + byte) % 255
        self._sum_of_sums = (self._sum_of_sums + self._sum) % 255
        self._console.put(byte)
