"""Finding a MicroPython to run the device code under."""

import os
import shutil
import sys
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import chargeend
from chargeend_tools.errors import InputError

PACKAGE_DIR = Path(chargeend.__file__).parent
"""The device package, in a checkout or in an installed wheel."""
HOW_TO_GET_ONE = (
    "Put `micropython` on PATH, or point CHARGEEND_MICROPYTHON at it; "
    "`conda install -c conda-forge micropython` gives one"
)


@dataclass(frozen=True)
class Interpreter:
    name: str
    command: tuple[str, ...]
    is_micropython: bool = True

    def script_command(self, script: Path, *arguments: str, heap_kb: int = 16384) -> list[str]:
        heap = ["-X", f"heapsize={heap_kb}K"] if self.is_micropython else []
        return [*self.command, *heap, str(script), *arguments]

    def environment(self) -> dict[str, str]:
        """The environment in which a script can import the device package."""
        if not self.is_micropython:
            return dict(os.environ)
        return {**os.environ, "MICROPYPATH": f".frozen:{PACKAGE_DIR.parent}"}


def find_interpreter() -> Interpreter:
    """`CHARGEEND_MICROPYTHON`, then PATH, then the installed wheel, then this Python as the fallback."""
    if chosen := os.environ.get("CHARGEEND_MICROPYTHON"):
        if not (path := shutil.which(chosen)):
            raise InputError(
                f"CHARGEEND_MICROPYTHON is {chosen}, which is not a program; "
                "point it at the MicroPython unix port, or unset it"
            )
        return Interpreter(f"MicroPython ({chosen})", (str(Path(path).absolute()),))
    if path := shutil.which("micropython"):
        return Interpreter(f"MicroPython ({path})", (path,))
    if find_spec("micropython_unix"):
        start = "import sys, micropython_unix; sys.exit(micropython_unix.main())"
        return Interpreter("MicroPython (unix port)", (sys.executable, "-P", "-c", start))
    name = "CPython (the fallback: no MicroPython unix port was found; the results are the same)"
    return Interpreter(name, (sys.executable,), is_micropython=False)
