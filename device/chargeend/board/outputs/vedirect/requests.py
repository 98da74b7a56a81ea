"""Answers to HEX requests, without which Venus OS gives up on a device.

Every answer is a constant and every set is refused. Nothing here can reach the gauge.
"""

from ....units import const
from .outbox import OUTBOX_BYTES

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

    from .outbox import Outbox

# Commands
_PING = const(1)
_VERSION = const(3)
_PRODUCT = const(4)
_RESTART = const(6)
_GET = const(7)
_SET = const(8)
_UNASKED = const(10)
# Responses
_DONE = const(1)
_UNKNOWN = const(3)
_ERROR = const(4)
_PONG = const(5)
# Flags
_NO_SUCH_REGISTER = const(1)
_READ_ONLY = const(2)

_CHECK = const(0x55)  # what a message's command, data and check add up to
_FIRMWARE = b"\x19\x44"  # 4.19, as the live block says; 0x4000 marks an application
_SMARTSHUNT = b"\x89\xa3"
_OUTSIDE = const(-1)
_MAX_DIGITS = const(160)  # of a request; a longer one is noise
_BYTES_PER_PASS = const(64)  # so that a flood of them cannot hold the loop
_LONGEST_ANSWER_BYTES = const(48)  # with a serial number of 18 characters


class Requests:
    def __init__(self, uart: "Any", outbox: "Outbox", serial_number: bytes) -> None:
        self._uart, self._outbox = uart, outbox
        self._registers = {
            0x0104: b"\0",  # group
            0x010A: serial_number,
            0x010C: b"chargeend",  # name
            0x034F: b"\0",  # relay mode
            0xEEB8: b"\0\0",  # monitor mode: a battery monitor
        }
        self._byte = bytearray(1)  # for a longer read, a UART waits a little for more
        self._head = bytearray(3)  # of the request: its command and register
        self._digits = _OUTSIDE  # how many have come since the colon
        self._sum = self._sum_sent = 0

    def answer(self) -> None:
        """Read what has come, for as long as the outbox has room for an answer."""
        for _ in range(_BYTES_PER_PASS):
            if self._outbox.size + _LONGEST_ANSWER_BYTES > OUTBOX_BYTES or not self._uart.readinto(
                self._byte
            ):
                return
            self._take(self._byte[0])

    def _take(self, byte: int) -> None:
        if byte == ord(":"):
            self._digits = self._sum = self._head[0] = 0
        elif self._digits == _OUTSIDE or byte == ord("\r"):
            return
        elif (ord("0") <= byte <= ord("9") or ord("A") <= byte <= ord("F")) and self._digits < _MAX_DIGITS:
            self._take_digit(byte - (ord("0") if byte <= ord("9") else ord("A") - 10))
        else:
            if byte == ord("\n"):
                self._reply(self._head[0])
            self._digits = _OUTSIDE

    def _take_digit(self, value: int) -> None:
        """The command has one digit, and each byte after it two."""
        self._digits += 1
        self._sum += value if self._digits % 2 else value << 4
        at = self._digits // 2
        if at < len(self._head):
            self._head[at] = (self._head[at] << 4 | value) & 255

    def _reply(self, command: int) -> None:
        has_register = command in (_GET, _SET)
        if self._sum & 255 != _CHECK or self._digits % 2 == 0 or self._digits < (7 if has_register else 3):
            self._begin(_ERROR)
            self._end(b"\xaa\xaa")
        elif has_register:
            self._reply_with_register(command)
        elif command in (_PING, _VERSION, _PRODUCT):
            self._begin(_PONG if command == _PING else _DONE)
            self._end(_SMARTSHUNT if command == _PRODUCT else _FIRMWARE)
        elif command != _RESTART and command != _UNASKED:
            self._begin(_UNKNOWN)
            self._put(command)
            self._end(b"\0")

    def _reply_with_register(self, command: int) -> None:
        value = self._registers.get(self._head[2] << 8 | self._head[1], b"")
        self._begin(command)
        self._put(self._head[1])
        self._put(self._head[2])
        self._put(_NO_SUCH_REGISTER if not value else _READ_ONLY if command == _SET else 0)
        self._end(value)

    def _begin(self, response: int) -> None:
        self._outbox.put(ord(":"))
        self._outbox.hex_digit(response)
        self._sum_sent = response

    def _put(self, byte: int) -> None:
        self._outbox.hex_digit(byte >> 4)
        self._outbox.hex_digit(byte)
        self._sum_sent += byte

    def _end(self, data: bytes) -> None:
        for byte in data:
            self._put(byte)
        self._put((_CHECK - self._sum_sent) & 255)
        self._outbox.put(ord("\n"))
