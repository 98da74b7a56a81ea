"""Running the real mpremote, with a limit on how long it may stay silent."""

import errno
import os
import re
import subprocess
import sys
import threading
from collections.abc import Callable, Sequence
from pathlib import Path

from chargeend_tools.errors import ToolError

SILENCE_S = 45  # it prints a line per file; on a pty it would otherwise wait for ever

_FLASH_FULL = re.compile(rf"{os.strerror(errno.ENOSPC)}|ENOSPC|OSError: 28\b")


def run_mpremote(
    port: str,
    commands: Sequence[Sequence[str]],
    cwd: Path | None = None,
    on_line: Callable[[str], None] = lambda line: None,
) -> list[str]:
    """Run commands in one connection; returns the lines printed.

    `resume` skips mpremote's soft reset, so that nothing depends on a boot.py that is being replaced.
    """
    arguments = ["connect", f"port:{_from_any_folder(port)}", "resume"]
    for command in commands:
        arguments += [*command, "+"]
    lines = []
    with subprocess.Popen(
        [sys.executable, "-u", "-m", "mpremote", *arguments],
        cwd=cwd,
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as process:
        assert process.stdout
        try:
            while True:
                alarm = threading.Timer(SILENCE_S, process.kill)
                alarm.daemon = True
                alarm.start()
                line = process.stdout.readline()
                silent = alarm.finished.is_set()
                alarm.cancel()
                if not line:
                    break
                lines.append(line.strip())
                on_line(lines[-1])
        except BaseException:
            process.kill()
            raise
    if process.returncode:
        last = next(filter(None, reversed(lines)), "").removeprefix("mpremote: ")
        raise ToolError(f"{port}: {_explain(None if silent else last)}")
    return lines


def _explain(last_line: str | None) -> str:
    """mpremote gives a failed copy in the computer's words, and any other error in the board's."""
    if last_line and _FLASH_FULL.search(last_line):
        return (
            "the board's flash is full, and the firmware is not complete. Remove other files from the board "
            "(`mpremote ls` lists them, and `mpremote rm` removes one), then deploy again"
        )
    if last_line and "MemoryError" in last_line:
        return "the board ran out of heap. Run `mpremote soft-reset` to free it, then deploy again"
    return (
        f"mpremote failed: {last_line or f'no answer for {SILENCE_S} s'}. Check that the board runs "
        "MicroPython and that no other program has its port open, then deploy again"
    )


def _from_any_folder(port: str) -> str:
    """A port's name, made to hold in another folder. Windows' COM3 is a device too, but is no path."""
    return str(Path(port).absolute()) if os.name == "posix" and Path(port).is_char_device() else port
