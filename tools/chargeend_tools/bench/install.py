"""Bringing a board's flash into line with a bundle. Cut short anywhere, it is mended by running it again."""

import json
import tempfile
from collections.abc import Callable, Iterator
from hashlib import sha256
from itertools import count
from pathlib import Path, PurePosixPath
from typing import Any

from chargeend.board.watchdog import MARKER
from chargeend_tools.bench.bundle import PACKAGE, write_files
from chargeend_tools.bench.mpremote import run_mpremote
from chargeend_tools.errors import ToolError
from chargeend_tools.on_micropython import survey_board

OLDEST_MICROPYTHON = [1, 20]  # the first that can tell whether its USB port has room


def install(port: str, files: dict[str, bytes], tell: Callable[[str], None]) -> None:
    """Copy what differs, remove what is stale and reset the board. The saved state is not touched."""
    board = _survey(port, [PACKAGE, *(path for path in files if not path.startswith(PACKAGE + "/"))])
    bytecode = files[f"{PACKAGE}/__init__.mpy"][1]
    if board["version"] < OLDEST_MICROPYTHON or board["bytecode"] != bytecode:
        raise ToolError(
            f"{port} runs MicroPython {'.'.join(map(str, board['version']))}; "
            f"flash 1.20 or later, with bytecode version {bytecode}"
        )
    found = dict(_flatten(board["found"]))
    changed = [path for path, content in files.items() if found.get(path) != sha256(content).hexdigest()]
    if changed and "main.py" not in changed:
        changed.append("main.py")
    folders = {str(parent) for path in files for parent in PurePosixPath(path).parents} - {"."}
    stale = [path for path in found if path not in files and path not in folders]

    steps = ["import os"]
    aside = board["foreign"] + [name for name in ("chargeend", "chargeend.py") if name in board["root"]]
    for name in aside:  # somebody else's scripts, or a copy of the package that would hide the one in lib
        spare = next(each for each in _backup_names(name) if each not in board["root"])
        tell(f"Keeping the board's own {name} as {spare}")
        steps.append(f"os.rename({name!r}, {spare!r})")
    if changed and "main.py" in found and "main.py" not in aside:
        steps.append("os.remove('main.py')")  # until all is in place, so that half a firmware never runs
    for path in stale:
        tell(f"Removing {path}")
        steps.append(f"os.{'remove' if found[path] else 'rmdir'}({path!r})")
    steps += [f"try: os.mkdir({path!r})\nexcept OSError: pass" for path in sorted(folders)]
    unpause = f"if {MARKER!r} in os.listdir(): os.remove({MARKER!r})"

    def on_line(line: str) -> None:
        if line.startswith("cp ") and (path := line.split()[1]) in changed:
            tell(f"Copying {changed.index(path) + 1}/{len(changed)}: {path}")

    if not changed:
        tell("The board's files are up to date")
    copies = [["cp", path, f":{path}"] for path in changed]
    commands = [["exec", "\n".join(steps)], *copies, ["exec", unpause], ["reset"]]
    with tempfile.TemporaryDirectory(prefix="chargeend-") as scratch:
        write_files(files, Path(scratch))
        run_mpremote(port, commands, Path(scratch), on_line)


def _survey(port: str, paths: list[str]) -> dict[str, Any]:
    lines = run_mpremote(port, [["run", survey_board.__file__], ["exec", f"survey({paths!r})"]])
    for line in lines:
        if line.startswith("survey {"):
            facts: dict[str, Any] = json.loads(line.removeprefix("survey "))
            return facts
    raise ToolError(f"{port}: the board did not list its files; reset it and deploy again")


def _flatten(tree: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, str | None]]:
    """Each path with its hash, or None for a folder, which comes after all that it holds."""
    for name, entry in tree.items():
        if isinstance(entry, dict):
            yield from _flatten(entry, f"{prefix}{name}/")
        yield prefix + name, None if isinstance(entry, dict) else entry


def _backup_names(name: str) -> Iterator[str]:
    yield f"{name}.bak"
    for number in count(2):
        yield f"{name}.bak{number}"
