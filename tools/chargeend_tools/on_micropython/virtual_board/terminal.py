"""The virtual board's end of its serial port."""

import io
import select
import sys

from .microcontroller import HardReset

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

STALL_MS = 500  # how long an rp2 waits for the host to read before it gives a write up
IDLE_MS = 50
_print = print  # the built-in, before the board replaces it


class PowerOff(HardReset):
    """The host has gone."""


class Terminal:
    """`while_waiting` is called now and then while no key comes, so that timers can run."""

    def __init__(self, while_waiting: "Callable[[], None]") -> None:
        self._while_waiting = while_waiting
        self._readable: "Any" = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable: "Any" = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)

    def read(self) -> bytes:
        """One byte."""
        while not self._readable.poll(0):
            self._while_waiting()
            self._readable.poll(IDLE_MS)
        byte = sys.stdin.buffer.read(1)
        if not byte:
            raise PowerOff
        return byte

    def check_connected(self) -> None:
        for _, events in self._readable.ipoll(0):
            if events & select.POLLHUP:
                raise PowerOff

    def write(self, data: bytes) -> None:
        for start in range(0, len(data), 64):
            if not self._writable.poll(STALL_MS):
                return
            sys.stdout.buffer.write(data[start : start + 64])

    def print(self, *values: object, sep: str = " ", end: str = "\n", file: "Any" = None) -> None:
        """Stands in for the built-in, to end lines as a board does."""
        if file in (None, sys.stdout, sys.stderr):
            self.write((sep.join(map(str, values)) + end).replace("\n", "\r\n").encode())
        else:
            _print(*values, sep=sep, end=end, file=file)

    def print_exception(self, error: BaseException) -> None:
        text = io.StringIO()
        sys.print_exception(error, text)  # type: ignore[attr-defined]
        self.print(text.getvalue(), end="")
