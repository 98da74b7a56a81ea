"""What is to go out on the line.

An ESP32's `write` waits for room, so the UART is given no more than its own buffer holds, and then
nothing until that has had time to leave.
"""

from ....units import const
from ...text_buffer import TextBuffer

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

BAUD = const(19200)
OUTBOX_BYTES = const(256)  # more than the longest block
_BITS_PER_BYTE = const(10)


class Outbox(TextBuffer):
    def __init__(self, uart: "Any") -> None:
        super().__init__(OUTBOX_BYTES)
        self._uart = uart
        self._sent = self._busy_ms = 0

    def is_free(self, elapsed_ms: int) -> bool:
        """Whether all that was put has left, so that more may be."""
        self._busy_ms = max(self._busy_ms - elapsed_ms, 0)
        return not (self.size or self._busy_ms)

    def send(self) -> None:
        if self.size:
            count = self._uart.write(self.data, self._sent, self.size - self._sent) or 0
            self._busy_ms += count * _BITS_PER_BYTE * 1000 // BAUD + 1
            self._sent += count
            if self._sent == self.size:
                self._sent = self.size = 0
