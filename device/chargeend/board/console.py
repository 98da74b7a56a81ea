"""The serial port, as lines in and lines out, without ever waiting for the host."""

import select

from ..units import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

_QUEUE_BYTES = const(3072)  # a reading that carries the gauge's state, and a few plain ones behind it
_BYTES_PER_CALL = const(256)  # 22 ms of a 115200 baud UART
_COMMAND_BYTES = const(32)
_CTRL_C = const(3)
_SPACE = const(32)


class Console:
    """`reader` and `writer` are binary streams that `select.poll` accepts."""

    def __init__(self, reader: "Any", writer: "Any") -> None:
        self._reader = reader
        self._writer = writer
        self._readable = _watch(reader, select.POLLIN)
        self._writable = _watch(writer, select.POLLOUT)
        self._byte = bytearray(1)
        self._command = bytearray(_COMMAND_BYTES)
        self._command_bytes = 0
        self._queue = bytearray(_QUEUE_BYTES)  # a ring: whole lines, then what is being built
        self._first = 0
        self._built_bytes = 0
        self.queued_bytes = 0

    def put(self, byte: int) -> None:
        """Add a byte to what is being built: a line, or several that belong together."""
        used = self.queued_bytes + self._built_bytes
        if used < _QUEUE_BYTES:
            self._queue[(self._first + used) % _QUEUE_BYTES] = byte
        self._built_bytes += 1

    def commit(self, spare_bytes: int = 0) -> bool:
        """Queue what was built, if that leaves `spare_bytes` free. Else drop it whole, and give False."""
        fits: bool = self.queued_bytes + self._built_bytes + spare_bytes <= _QUEUE_BYTES
        if fits:
            self.queued_bytes += self._built_bytes
        self._built_bytes = 0
        return fits

    def drain(self) -> None:
        """Send what the port will take now.

        Byte by byte, because poll vouches for one byte of room only: on a USB port that is open but
        unread, a longer write stalls the board for half a second.
        """
        byte = self._byte
        for _ in range(min(self.queued_bytes, _BYTES_PER_CALL)):
            if not _ready(self._writable):
                return
            byte[0] = self._queue[self._first]
            self._writer.write(byte)
            self._first = (self._first + 1) % _QUEUE_BYTES
            self.queued_bytes -= 1

    def read_line(self) -> "str | None":
        """The next line from the host, once all of it has come. Anything but ASCII text reads as `?`."""
        for _ in range(_BYTES_PER_CALL):
            if not (_ready(self._readable) and self._reader.readinto(self._byte)):
                break
            byte, count = self._byte[0], self._command_bytes
            if byte == _CTRL_C:  # typed while the interrupt was held off
                raise KeyboardInterrupt
            if byte == ord("\r") or byte == ord("\n"):
                self._command_bytes = 0
                if count:
                    return str(self._command[:count], "ascii")
            elif count < _COMMAND_BYTES:
                self._command[count] = byte if _SPACE <= byte < 127 else ord("?")
                self._command_bytes += 1
            else:  # too long: spoil it, so that its start is not taken for a command
                self._command[-1] = ord("?")
        return None


def _watch(stream: "Any", event: int) -> "Any":
    poller = select.poll()
    poller.register(stream, event)
    return poller


def _ready(poller: "Any") -> bool:
    for _ in poller.ipoll(0):  # unlike poll(), ipoll() allocates nothing
        return True
    return False
