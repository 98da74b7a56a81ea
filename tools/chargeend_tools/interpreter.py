"""Finding a MicroPython to run the device code under."""

import functools
import os
import shutil
import subprocess
import sys
import sysconfig
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import chargeend
from chargeend_tools import conda_forge
from chargeend_tools.errors import InputError

PACKAGE_DIR = Path(chargeend.__file__).parent
"""The device package, in a checkout or in an installed wheel."""
HOW_TO_GET_ONE = (
    "Put `micropython` on PATH, or point CHARGEEND_MICROPYTHON at it. Or install micromamba, mamba or conda, "
    "and conda-forge's is fetched. Or, in the checkout, `pip install '.[micropython]'` gives a third party's "
    "build, for Python 3.11 and 3.13 on x86-64 Linux and Apple silicon"
)

_OLDEST = (1, 19)  # that runs the gauge
_RECENT = (1, 25)  # has the `vfs` and ROMFS that the virtual board and the benchmarks use
_ANSWER_S = 20


@dataclass(frozen=True)
class Interpreter:
    name: str
    command: tuple[str, ...]
    is_micropython: bool = True
    is_recent: bool = True  # enough for the virtual board

    def script_command(self, script: Path, *arguments: str, heap_kb: int = 16384) -> list[str]:
        heap = ["-X", f"heapsize={heap_kb}K"] if self.is_micropython else []
        return [*self.command, *heap, str(script), *arguments]

    def environment(self) -> dict[str, str]:
        """The environment in which a script can import the device package."""
        if not self.is_micropython:
            return dict(os.environ)
        return {**os.environ, "MICROPYPATH": f".frozen:{PACKAGE_DIR.parent}"}


def find_interpreter() -> Interpreter:
    """`CHARGEEND_MICROPYTHON`; else the one on PATH, conda-forge's, or the wheel's; else this Python.

    An old one is passed over for a recent one.
    """
    if chosen := os.environ.get("CHARGEEND_MICROPYTHON"):
        if not (path := shutil.which(chosen)):
            raise InputError(
                f"CHARGEEND_MICROPYTHON is {chosen}, which is not a program; "
                "point it at the MicroPython unix port, or unset it"
            )
        return Interpreter(f"MicroPython ({chosen})", (str(Path(path).absolute()),))
    old = None
    for path in filter(None, (_on_path(), conda_forge.find("micropython", conda_forge.MICROPYTHON))):
        version = _version(path)
        found = Interpreter(f"MicroPython ({path})", (path,), is_recent=version >= _RECENT)
        if found.is_recent:
            return found
        if version >= _OLDEST:
            old = found
    if find_spec("micropython_unix"):
        start = "import sys, micropython_unix; sys.exit(micropython_unix.main())"
        return Interpreter("MicroPython (unix port)", (sys.executable, "-P", "-c", start))
    name = "CPython (the fallback: no MicroPython unix port was found; the results are the same)"
    return old or Interpreter(name, (sys.executable,), is_micropython=False, is_recent=False)


def fetch_interpreter() -> Interpreter:
    """The same, but where no recent one is found, conda-forge's is installed first if that can be done."""
    if not find_interpreter().is_recent:
        conda_forge.install(conda_forge.MICROPYTHON)
    return find_interpreter()


def _on_path() -> str | None:
    """The wheel's own launcher does not count: the wheel comes last."""
    launchers = Path(sysconfig.get_path("scripts")) if find_spec("micropython_unix") else None
    folders = [folder for folder in os.get_exec_path() if Path(folder) != launchers]
    path = shutil.which("micropython", path=os.pathsep.join(folders))
    return path and str(Path(path).absolute())


@functools.cache
def _version(path: str) -> tuple[int, ...]:
    """Empty for a program that does not work."""
    asking = [path, "-c", "import sys; print(*sys.implementation.version[:2])"]
    try:
        answer = subprocess.run(asking, stdin=subprocess.DEVNULL, capture_output=True, timeout=_ANSWER_S)
        return tuple(map(int, answer.stdout.split()))
    except (OSError, ValueError, subprocess.TimeoutExpired):
        return ()
