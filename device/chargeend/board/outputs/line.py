"""One telemetry line, `$CE1,<kind>,<field>,...*<checksum>`, built in the console's queue."""

from binascii import b2a_base64

from ...units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..history import Total
    from ..text_buffer import TextBuffer

PREFIX = b"$CE1,"  # the digit is the version of the format
FRAME_BYTES = const(14)  # all but the fields

_PIECE_BYTES = const(45)  # a multiple of 3, so that only the last piece is padded


class Line:
    """See that the queue has room, call `begin`, add each field, and `end`."""

    def __init__(self, queue: "TextBuffer") -> None:
        self._queue = queue
        self._start = 0

    def begin(self, kind: bytes) -> None:
        self._start = self._queue.size
        self._queue.text(PREFIX)
        self._queue.text(kind)

    def number(self, value: "int | None", separator: bytes = b",") -> None:
        """None leaves the field empty."""
        self._queue.text(separator)
        if value is not None:
            self._queue.number(value)

    def total(self, total: "Total") -> None:
        """As one number, which may be too large for a small int."""
        self.number(total.kilo or total.micro)
        if total.kilo:
            self._queue.number(total.micro, 100_000_000)  # all nine digits

    def text(self, text: bytes) -> None:
        """Control characters become spaces: one could end the line, or upset mpremote."""
        self._queue.text(b",")
        for byte in text:
            self._queue.put(max(byte, ord(" ")))

    def binary(self, data: bytes) -> None:
        """In base64, encoded in small pieces so that no second copy of `data` is needed."""
        queue = self._queue
        queue.text(b",")
        for start in range(0, len(data), _PIECE_BYTES):
            piece = b2a_base64(data[start : start + _PIECE_BYTES]).rstrip()
            queue.data[queue.size : queue.size + len(piece)] = piece
            queue.size += len(piece)

    def end(self) -> None:
        """Add the Fletcher-16 checksum."""
        queue, low, high = self._queue, 0, 0
        for at in range(self._start, queue.size):
            low = (low + queue.data[at]) % 255
            high = (high + low) % 255
        queue.text(b"*")
        for shift in range(12, -1, -4):
            queue.hex_digit((high << 8 | low) >> shift)
        queue.text(b"\r\n")
