"""One telemetry line, `$CE1,<kind>,<field>,...*<checksum>`, built without allocating."""

from ..units import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .console import Console

PREFIX = b"$CE1,"  # the digit is the version of the format
_HEX = b"0123456789ABCDEF"


class Line:
    """Call `begin`, add the fields, and `send`. The checksum is Fletcher-16 of all before the `*`."""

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

    def send(self) -> bool:
        """False if the line was dropped for want of room."""
        console = self._console
        checksum = self._sum_of_sums << 8 | self._sum
        console.put(ord("*"))
        for shift in (12, 8, 4, 0):
            console.put(_HEX[checksum >> shift & 15])
        console.put(ord("\r"))
        console.put(ord("\n"))
        return console.commit()

    def _put(self, byte: int) -> None:
        self._sum = (self._sum + byte) % 255
        self._sum_of_sums = (self._sum_of_sums + self._sum) % 255
        self._console.put(byte)
