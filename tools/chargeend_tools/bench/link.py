"""The serial line to a running board. It never sends Ctrl-C, and it survives a reset or an unplug."""

import sys
import time
from contextlib import suppress

import serial

from chargeend_tools.bench.ports import find_again, identify, is_cp210x
from chargeend_tools.bench.telemetry import Message, Printed, parse
from chargeend_tools.errors import InputError

WAIT_S = 0.1
LONGEST_LINE_BYTES = 16_384
PROMPT = Printed(">>>")


class Link:
    def __init__(self, port: str) -> None:
        self.port = port
        self._identity = identify(port)
        self._serial: serial.Serial | None = None
        self._partial = b""

    @property
    def is_open(self) -> bool:
        return self._serial is not None

    def open(self) -> None:
        port = serial.Serial(None, 115200, timeout=WAIT_S, write_timeout=1, exclusive=True)
        try:
            port.port = self.port
            _open_without_reset(port, self.port)
        except (OSError, ValueError) as error:
            port.close()
            raise InputError(f"{self.port}: {_advice(error)}") from None
        self._serial, self._partial = port, b""

    def close(self) -> None:
        if self._serial:
            with suppress(OSError):  # a pty has no such lines
                self._serial.rts = False  # before DTR drops, or an ESP32 board takes it for a reset
            with suppress(OSError):
                self._serial.close()
        self._serial = None

    def send(self, data: bytes) -> None:
        """A board that has gone does not get it, which the next `read` finds out."""
        if self._serial:
            with suppress(OSError):
                self._serial.write(data)

    def command(self, text: str) -> None:
        self.send(f"\r#{text}\r".encode())

    def read(self) -> list[Message]:
        """What has come, after a short wait. While the port is gone, each call tries to open it again."""
        if not self._serial:
            time.sleep(WAIT_S)
            if port := find_again(self.port, self._identity):
                self.port = port
                with suppress(InputError):
                    self.open()
            return []
        try:
            data = self._serial.read(self._serial.in_waiting or 1)
        except OSError:
            self.close()
            return []
        *lines, partial = (self._partial + data).split(b"\n")
        self._partial = partial[-LONGEST_LINE_BYTES:]
        messages = [message for line in lines if (message := parse(line))]
        if data and partial == b">>> ":
            messages.append(PROMPT)
        return messages


def _open_without_reset(port: serial.Serial, name: str) -> None:
    """An ESP32 board resets while RTS is on and DTR off, and Windows' CP210x driver may raise RTS first.

    Elsewhere both rise together, and it is lowering them beforehand that would reset the board.
    """
    is_at_risk = sys.platform.startswith("win") and is_cp210x(name)
    if is_at_risk:
        port.dtr = port.rts = False
    port.open()
    if is_at_risk:
        port.dtr = True
        port.rts = True


def _advice(error: Exception) -> str:
    text = str(error)
    if "lock" in text or "busy" in text or "Access is denied" in text:
        return "the port is in use; close the other monitor, mpremote or editor that has it open"
    if "Permission denied" in text:
        return "no permission to open the port; on Linux, join its group (dialout or uucp) and log in again"
    if "No such file" in text or "FileNotFoundError" in text:
        return "there is no such port; `mpremote devs` lists them"
    return f"cannot be opened as a serial port: {text}"
