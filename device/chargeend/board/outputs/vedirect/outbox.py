"""What is to go out on the line.

An ESP32's `write` waits for room, so the UART is given no more than its own buffer holds, and then
nothing until that has had time to leave.
"""

from ....units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

BAUD = const(19200)
OUTBOX_BYTES = const(256)  # more than the longest block
_BITS_PER_BYTE = const(10)


class Outbox:
    """`sum` is that of the bytes put since it was last cleared, modulo 256."""

    def __init__(self, uart: "Any") -> None:
        self._uart = uart
        self._buffer = bytearray(OUTBOX_BYTES)
        self.length = self.sum = self._sent = self._busy_ms = 0

    def is_free(self, elapsed_ms: int) -> bool:
        """Whether all that was put has left, so that more may be."""
        self._busy_ms = max(self._busy_ms - elapsed_ms, 0)
        return not (self.length or self._busy_ms)

    def put(self, byte: int) -> None:
        self._buffer[self.length] = byte
        self.length += 1
        self.sum = (self.sum + byte) & 255

    def text(self, text: bytes) -> None:
        for byte in text:
            self.put(byte)

    def number(self, value: int, place: int = 1) -> None:
        """In decimal. Zeros lead up to `place`, a power of ten."""
        if value < 0:
            self.put(ord("-"))
            value = -value
        while place <= value // 10:
            place *= 10
        while place:
            self.put(ord("0") + value // place % 10)
            place //= 10

    def send(self) -> None:
        if self.length:
            count = self._uart.write(self._buffer, self._sent, self.length - self._sent) or 0
            self._busy_ms += count * _BITS_PER_BYTE * 1000 // BAUD + 1
            self._sent += count
            if self._sent == self.length:
                self._sent = self.length = 0
