"""Asking a BMS over a UART and gathering its frames, without ever waiting for a byte."""

from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

    from .bms import Bms

# What came instead of an answer
NOTHING = const(0)
ECHO = const(1)
NONSENSE = const(2)

BUFFER_BYTES = const(512)  # the UART's: a JK's whole reply can arrive between two polls

_CHUNK_BYTES = const(64)
_HEAD_BYTES = const(4)  # enough to give a frame's length, in every protocol
_LEAST_PATIENCE_MS = const(500)
_MOST_PATIENCE_MS = const(6000)  # JK's protocol allows a reply 5 s


class BmsLink:
    """Sends the BMS's `REQUESTS` in turn, and nothing else. No byte that it receives is ever shown.

    A frame is taken whenever it comes, even late. The wait for one follows how long the last took, and
    doubles when it runs out: a lost frame costs little, and a slow BMS is not hurried.
    """

    def __init__(self, bms: "Bms", uart: "Any") -> None:
        self._bms, self._uart = bms, uart
        self._chunk = bytearray(_CHUNK_BYTES)
        self._frame = bytearray(bms.LONGEST_FRAME)
        self._filled = self._length = 0
        self._turn = -1
        self.patience_ms = _LEAST_PATIENCE_MS
        self._waited_ms = 0
        self._quiet_ms = bms.GAP_MS
        self._heard = NOTHING
        self.request = b""  # the last one sent
        self.is_answered = True
        self.failure = NOTHING  # what the last request to go unanswered got

    def poll(self, elapsed_ms: int) -> None:
        self._waited_ms += elapsed_ms
        self._quiet_ms += elapsed_ms
        self._receive()
        if self._waited_ms >= self.patience_ms and not self.is_answered:
            self._bms.bus_errors += 1
            self.failure = self._heard
            self.patience_ms = min(2 * self.patience_ms, _MOST_PATIENCE_MS)
            self._ask()
        elif self.is_answered and (
            self._quiet_ms >= self._bms.GAP_MS or self._waited_ms >= _MOST_PATIENCE_MS  # a noisy line
        ):
            self._ask()

    def _ask(self) -> None:
        requests = self._bms.REQUESTS
        self._turn = (self._turn + 1) % len(requests)
        self.request = requests[self._turn]
        self._filled = self._waited_ms = 0  # what there is of a frame is torn
        self._heard, self.is_answered = NOTHING, False
        self._uart.write(self.request)

    def _receive(self) -> None:
        """Only what has come already: asked for more, a UART would wait for it."""
        left = min(self._uart.any(), BUFFER_BYTES)
        while left:
            count = self._uart.readinto(self._chunk, min(left, _CHUNK_BYTES))
            if not count:
                return
            left -= count
            self._quiet_ms = 0
            self._heard = self._heard or NONSENSE  # until it proves to be more
            self._gather(count)

    def _gather(self, count: int) -> None:
        frame, filled, first_byte = self._frame, self._filled, self._bms.REQUESTS[0][0]
        for index in range(count):
            frame[filled] = self._chunk[index]
            if frame[0] != first_byte:
                continue
            filled += 1
            if filled == _HEAD_BYTES:
                self._length = self._bms.frame_length(frame)
                if not _HEAD_BYTES < self._length <= len(frame):
                    filled = self._length = 0
            elif filled == self._length:
                filled = 0
                self._take()
        self._filled = filled

    def _take(self) -> None:
        if self._is_echo():
            self._heard = ECHO
        elif self._bms.take(self._frame, self._length, self.request) and not self.is_answered:
            self.is_answered = True
            self.patience_ms = min(_LEAST_PATIENCE_MS + 2 * self._waited_ms, _MOST_PATIENCE_MS)

    def _is_echo(self) -> bool:
        same = 0
        while same < len(self.request) and self._frame[same] == self.request[same]:
            same += 1
        return same == self._length


def word(frame: bytearray, at: int) -> int:
    """Unsigned, high byte first."""
    return frame[at] << 8 | frame[at + 1]


def byte_sum(frame: bytearray, start: int, end: int) -> int:
    """Not `sum` of a slice, which would allocate."""
    total = 0
    for at in range(start, end):
        total += frame[at]
    return total
