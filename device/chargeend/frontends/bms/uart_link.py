"""Asking a BMS over a UART and gathering its frames, without ever waiting for a byte."""

from ...units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any, Protocol

    class Framing(Protocol):
        """What the link needs of a driver. `driver.Bms` describes each."""

        REQUESTS: tuple[bytes, ...]
        GAP_MS: int
        SLOW_GAP_MS: int
        LONGEST_FRAME: int
        bus_errors: int

        def frame_length(self, head: bytearray) -> int: ...

        def decode(self, frame: bytearray, length: int, request: bytes) -> bool: ...


# What came instead of an answer
NOTHING = const(0)
ECHO = const(1)
GARBLED = const(2)

BUFFER_BYTES = const(512)  # the UART's: a JK's whole reply can arrive between two polls

_CHUNK_BYTES = const(64)
_HEAD_BYTES = const(4)  # enough to give a frame's length, in every protocol
_MIN_TIMEOUT_MS = const(500)  # a Daly's longest reply takes 300 ms
_MAX_TIMEOUT_MS = const(6000)  # JK's protocol allows a reply 5 s
_GAP_STEP_MS = const(1)  # with each good reply, so that a unit that needs the slow gap loses one in fifty


class BmsLink:
    """Sends the BMS's `REQUESTS` in turn, and nothing else. No byte that it receives is ever shown.

    A frame is taken whenever it comes, even late. The timeout follows how long the last reply took, and
    doubles when it runs out. So a lost frame costs little time, and a slow BMS still gets to answer.
    A lost reply also doubles the gap between requests, which then shrinks back.
    """

    def __init__(self, bms: "Framing", uart: "Any") -> None:
        self._bms, self._uart = bms, uart
        self._chunk = bytearray(_CHUNK_BYTES)
        self._frame = bytearray(bms.LONGEST_FRAME)
        self._filled = self._length = 0
        self._turn = -1
        self.timeout_ms = _MIN_TIMEOUT_MS
        self._waited_ms = 0
        self._quiet_ms = self._gap_ms = bms.GAP_MS
        self._received = NOTHING
        self.request = b""  # the last one sent
        self.is_answered = True
        self.failure = NOTHING  # what the last request to go unanswered got

    def poll(self, elapsed_ms: int) -> None:
        self._waited_ms += elapsed_ms
        self._quiet_ms += elapsed_ms
        self._receive()
        if self._waited_ms >= self.timeout_ms and not self.is_answered:
            self._bms.bus_errors += 1
            self.failure = self._received
            self._gap_ms = max(self._bms.GAP_MS, min(2 * self._gap_ms, self._bms.SLOW_GAP_MS))
            self.timeout_ms = min(2 * self.timeout_ms, _MAX_TIMEOUT_MS)
            self._ask()
        elif self.is_answered and (
            self._quiet_ms >= self._gap_ms or self._waited_ms >= _MAX_TIMEOUT_MS  # a noisy line
        ):
            self._ask()

    def _ask(self) -> None:
        requests = self._bms.REQUESTS
        self._turn = (self._turn + 1) % len(requests)
        self.request = requests[self._turn]
        self._filled = self._waited_ms = 0  # drop any partial frame
        self._received, self.is_answered = NOTHING, False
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
            self._received = self._received or GARBLED  # until it decodes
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
                self._decode()
        self._filled = filled

    def _decode(self) -> None:
        if self._is_echo():
            self._received = ECHO
        elif self._bms.decode(self._frame, self._length, self.request) and not self.is_answered:
            self.is_answered = True
            self._gap_ms = max(self._bms.GAP_MS, self._gap_ms - _GAP_STEP_MS)
            self.timeout_ms = min(_MIN_TIMEOUT_MS + 2 * self._waited_ms, _MAX_TIMEOUT_MS)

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
