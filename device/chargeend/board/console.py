"""The serial port, as lines in and lines out, for a host that may be absent or may not read."""

import select

from ..units import const
from .text_buffer import TextBuffer

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

_QUEUE_BYTES = const(1536)  # a few plain readings, until `widen` adds room for the gauge's state
_WRITE_BYTES = const(256)  # a Pico's USB buffer. An STM32 waits for each byte, but its poll guarantees 512
_WRITES_PER_PASS = const(2)  # 44 ms of a 115200 baud UART
_STALL_MS = const(250)  # a USB port that nobody reads gives a write up after 500 ms
_BACK_OFF_MS = const(30_000)  # of silence after a stall; not for good, since a host may only listen
_COMMAND_BYTES = const(128)
_CTRL_C = const(3)
_LF = const(10)
_CR = const(13)
_SPACE = const(32)
_DELETE = const(127)
_UNKNOWN = const(63)  # `?`


class Console:
    """`reader` and `writer` are MicroPython binary streams. Lines to send are appended to `queue`."""

    def __init__(self, reader: "Any", writer: "Any") -> None:
        self._reader = reader
        self._writer = writer
        self._readable = _watch(reader, select.POLLIN)
        self._writable = _watch(writer, select.POLLOUT)
        self._byte = bytearray(1)
        self._command = bytearray(_COMMAND_BYTES)
        self._command_bytes = self._back_off_ms = 0
        self._had_room = False
        self.queue = TextBuffer(_QUEUE_BYTES)
        self._sent = self._kept = 0  # bytes of the queue: already written; and not to be dropped

    def widen(self, queue_bytes: int) -> None:
        queue = self.queue
        if queue_bytes > len(queue.data):
            wider = bytearray(queue_bytes)
            wider[: len(queue.data)] = queue.data
            queue.data = wider

    def make_room(self, needed_bytes: int) -> bool:
        """Whether that much fits, once what was sent is dropped. Its last byte stays, to find line ends."""
        queue = self.queue
        if queue.size + needed_bytes > len(queue.data) and (gone := self._sent - 1) > 0:
            queue.data[: queue.size - gone] = memoryview(queue.data)[gone : queue.size]
            queue.size, self._sent, self._kept = queue.size - gone, 1, max(self._kept - gone, 0)
        return bool(queue.size + needed_bytes <= len(queue.data))

    def keep(self) -> None:
        """What is queued now is sent only once, so it waits for a host however long that takes."""
        self._kept = self.queue.size

    def is_host_reading(self) -> bool:
        """Whether the port has had room since the last call. If not, lines that were not kept are dropped.

        A host that comes half an hour later would take them for the present.
        """
        had_room, self._had_room = self._had_room, False
        if not had_room:
            end = max(self._kept, self._sent)
            while end and self.queue.data[end - 1] != _LF:  # a line that has begun is finished
                end += 1
            self.queue.size = self._kept = end
        return had_room

    def drain(self, time: "Any", elapsed_ms: int) -> None:
        """Send what the port will take now.

        A Pico's poll guarantees one byte of room, and an ESP32-S3's for none. So a write may stall once,
        when a host stops reading; the port is then left alone.
        """
        if self._back_off_ms > 0:
            self._back_off_ms -= elapsed_ms
        for _ in range(_WRITES_PER_PASS):
            if self._back_off_ms > 0 or not _ready(self._writable):
                return
            self._had_room = True
            if not self._write(time):
                return

    def read_line(self) -> "str | None":
        """The next line from the host, once all of it has come. Anything but ASCII text reads as `?`."""
        for _ in range(2 * _COMMAND_BYTES):
            if not (_ready(self._readable) and self._reader.readinto(self._byte)):
                break
            byte, count = self._byte[0], self._command_bytes
            self._back_off_ms = 0
            if byte == _CTRL_C:  # typed while the interrupt was held off
                raise KeyboardInterrupt
            if byte in (_CR, _LF):
                self._command_bytes = 0
                if count:
                    return str(self._command[:count], "ascii")
            elif count < _COMMAND_BYTES:
                self._command[count] = byte if _SPACE <= byte < _DELETE else _UNKNOWN
                self._command_bytes += 1
            else:  # too long: spoil it, so that its start is not taken for a command
                self._command[-1] = _UNKNOWN
        return None

    def _write(self, time: "Any") -> bool:
        """Whether more is waiting."""
        if count := min(self.queue.size - self._sent, _WRITE_BYTES):
            tick = time.ticks_ms()
            self._writer.write(self.queue.data, self._sent, count)  # a slice would allocate
            self._sent += count
            if time.ticks_diff(time.ticks_ms(), tick) >= _STALL_MS:
                self._back_off_ms, self._had_room = _BACK_OFF_MS, False
        if self._sent < self.queue.size:
            return True
        self.queue.size = self._sent = self._kept = 0
        return False


def _watch(stream: "Any", event: int) -> "Any":
    poller = select.poll()
    poller.register(stream, event)
    return poller


def _ready(poller: "Any") -> bool:
    for _ in poller.ipoll(0):  # unlike poll(), ipoll() allocates nothing
        return True
    return False
