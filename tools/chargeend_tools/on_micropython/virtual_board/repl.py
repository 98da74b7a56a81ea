"""A board's two REPLs: the friendly one for people, and the raw one that mpremote speaks."""

import struct
import sys

from .microcontroller import HardReset

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .terminal import Terminal

CTRL_A, CTRL_B, CTRL_C, CTRL_D, CTRL_E = (bytes([code]) for code in range(1, 6))
PASTE_WINDOW_BYTES = 4096


class Repl:
    def __init__(self, terminal: "Terminal") -> None:
        self._terminal = terminal
        self.is_raw = False  # outlasts a soft reset, and then keeps main.py from running
        self.scope: "dict[str, Any]" = {}

    def run_file(self, path: str) -> bool:
        """Run a script if it is there; False if it failed."""
        try:
            with open(path) as file:
                source = file.read()
        except OSError:
            return True
        error = self._run(source, path)
        if error:
            self._terminal.print_exception(error)
        return not error

    def serve(self) -> None:
        """Returns when a soft reset is asked for."""
        while self._serve_raw() if self.is_raw else self._serve_friendly():
            self.is_raw = not self.is_raw

    def _run(self, source: str, name: str, show_value: bool = False) -> "BaseException | None":
        try:
            try:
                code = compile(source, name, "eval" if show_value else "exec")
            except SyntaxError:
                code = compile(source, name, "exec")
            value = eval(code, self.scope)
            if value is not None:
                self._terminal.print(repr(value))
        except HardReset:
            raise
        except SystemExit:
            pass
        except BaseException as error:
            return error
        return None

    def _serve_friendly(self) -> bool:
        write = self._terminal.write
        write(b"MicroPython %d.%d on a virtual board\r\n>>> " % sys.implementation.version[:2])
        typed = b""
        while True:
            key = self._terminal.read()
            if key == CTRL_A or (key == CTRL_D and not typed):
                write(b"\r\n")
                return key == CTRL_A
            if key in (CTRL_B, CTRL_C):
                typed = b""
                write(b"\r\n>>> ")
            elif key in (b"\x08", b"\x7f"):
                write(b"\x08 \x08" if typed else b"")
                typed = typed[:-1]
            elif key == b"\r":
                write(b"\r\n")
                lines = typed.split(b"\n")
                if lines[0].rstrip().endswith(b":") and lines[-1].strip():  # a block ends at an empty line
                    typed += b"\n"
                    write(b"... ")
                    continue
                if error := self._run(_decode(typed), "<stdin>", show_value=True):
                    self._terminal.print_exception(error)
                typed = b""
                write(b">>> ")
            elif key >= b" ":
                typed += key
                write(key)

    def _serve_raw(self) -> bool:
        write = self._terminal.write
        banner = b"raw REPL; CTRL-B to exit\r\n>"
        write(banner)
        source = bytearray()
        while True:
            key = self._terminal.read()
            if key == CTRL_B:
                write(b"\r\n")
                return True
            if key == CTRL_A and source == CTRL_E + b"A":
                self._run_raw(self._read_paste())
            elif key == CTRL_A:
                write(banner)
            elif key == CTRL_D:
                write(b"OK")
                if not source:
                    write(b"\r\n")
                    return False
                self._run_raw(source)
            elif key != CTRL_C:
                source += key
                continue
            source = bytearray()

    def _read_paste(self) -> bytearray:
        """Raw-paste mode: the host may send one window of bytes for each Ctrl-A that it gets."""
        self._terminal.write(b"R\x01" + struct.pack("<H", PASTE_WINDOW_BYTES))
        source = bytearray()
        while (key := self._terminal.read()) not in (CTRL_C, CTRL_D):
            source += key
            if len(source) % PASTE_WINDOW_BYTES == 0:
                self._terminal.write(CTRL_A)
        self._terminal.write(CTRL_D)
        return source if key == CTRL_D else bytearray(b"raise KeyboardInterrupt")

    def _run_raw(self, source: bytearray) -> None:
        error = self._run(_decode(source), "<stdin>")
        self._terminal.write(CTRL_D)
        if error:
            self._terminal.print_exception(error)
        self._terminal.write(CTRL_D + b">")


def _decode(source: "bytes | bytearray") -> str:
    try:
        return str(source, "utf-8")
    except UnicodeError:
        return "raise UnicodeError"
