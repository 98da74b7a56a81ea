"""Bringing a board's flash into line with a bundle. If that is interrupted, running it again finishes it."""

import re
import tempfile
from collections.abc import Callable, Iterator
from hashlib import sha256
from itertools import count
from pathlib import Path, PurePosixPath

from chargeend.board.storage import PATHS as RECORDS
from chargeend.board.watchdog import MARKER
from chargeend_tools.bench.bundle import PACKAGE, START_SCRIPTS, write_files
from chargeend_tools.bench.mpremote import run_mpremote
from chargeend_tools.bench.survey import HELD_MAIN, Survey
from chargeend_tools.errors import ToolError
from chargeend_tools.progress import progress

OLDEST_MICROPYTHON = [1, 20]  # the first that can tell whether its USB port has room
RESTART = [["exec", f"import os\nif {MARKER!r} in os.listdir(): os.remove({MARKER!r})"], ["reset"]]

_STEPS_AT_ONCE = 8  # the board compiles each batch whole
_FILES_NAMED = 3
_STARTUP_IMPORT = re.compile(rb"^\s*(from|import) chargeend\.board\b.*\bstartup\b", re.MULTILINE)


def check_version(port: str, board: Survey, files: dict[str, bytes]) -> None:
    bytecode = files[f"{PACKAGE}/__init__.mpy"][1]
    if board.version < OLDEST_MICROPYTHON or board.bytecode != bytecode:
        raise ToolError(
            f"{port} runs MicroPython {'.'.join(map(str, board.version))}; "
            f"flash 1.20 or later, with bytecode version {bytecode}"
        )


def own_main(board: Survey, files: dict[str, bytes]) -> str | None:
    """Where the board has a main.py that starts this firmware in the user's own way, as with a hook."""
    for name in ("main.py", HELD_MAIN):
        script = board.contents.get(name, b"")
        if _STARTUP_IMPORT.search(script) and not _is_ours(script, files["main.py"]):
            return name
    return None


def changed_files(board: Survey, files: dict[str, bytes]) -> list[str]:
    return [path for path, content in files.items() if board.hashes.get(path) != sha256(content).hexdigest()]


def folders_of(files: dict[str, bytes]) -> set[str]:
    return {str(parent) for path in files for parent in PurePosixPath(path).parents} - {"."}


def stale_paths(board: Survey, files: dict[str, bytes]) -> list[str]:
    """What an earlier deploy left and this one does not need. A folder comes after all that it holds."""
    kept = {*files, *folders_of(files), *RECORDS, "main.py", HELD_MAIN}
    return [path for path in board.hashes if path not in kept]


def install(port: str, board: Survey, files: dict[str, bytes], tell: Callable[[str], None]) -> None:
    """Copy what differs, remove what is stale and reset the board. The saved state is not touched."""
    users_main = own_main(board, files)
    aside = list(_in_the_way(board, files, users_main))
    if users_main:
        tell("Keeping your main.py, which starts the gauge itself")
        files = {path: content for path, content in files.items() if path != "main.py"}
    changed = changed_files(board, files)

    steps = []
    for name in aside:
        spare = next(each for each in _backup_names(name) if each not in board.root)
        tell(f"Keeping the board's own {name} as {spare}")
        steps.append(f"os.rename({name!r}, {spare!r})")
    # There is no main.py until all is in place, so that half a firmware never runs.
    if users_main == "main.py":
        steps.append(f"os.rename('main.py', {HELD_MAIN!r})")
    elif (changed or users_main) and "main.py" in board.root and "main.py" not in aside:
        steps.append("os.remove('main.py')")
    if changed and not users_main and "main.py" not in changed:
        changed.append("main.py")
    steps += _tidying(board, files, tell)

    def on_line(line: str) -> None:
        if line.startswith("cp ") and (path := line.split()[1]) in changed:
            on_progress(changed.index(path) / len(changed))

    if changed:
        names = f": {', '.join(changed)}" if len(changed) <= _FILES_NAMED else ""
        tell(f"Copying {_files(len(changed))}{names}")
    else:
        tell("The board's files are up to date")
    batches = (steps[start : start + _STEPS_AT_ONCE] for start in range(0, len(steps), _STEPS_AT_ONCE))
    commands = [["exec", "\n".join(["import os", *batch])] for batch in batches]
    commands += [["cp", path, f":{path}"] for path in changed]
    if users_main:
        commands.append(["exec", f"import os; os.rename({HELD_MAIN!r}, 'main.py')"])
    with tempfile.TemporaryDirectory(prefix="chargeend-") as scratch, progress("Copying") as on_progress:
        write_files(files, Path(scratch))
        run_mpremote(port, commands + RESTART, Path(scratch), on_line)


def _in_the_way(board: Survey, files: dict[str, bytes], users_main: str | None) -> Iterator[str]:
    """Start scripts that are not as we wrote them, and what would hide a module of ours in lib."""
    for name in (*START_SCRIPTS, HELD_MAIN):
        if name != users_main and not _is_ours(board.contents.get(name, b""), files.get(name, b"")):
            yield name
    tops = {path.split("/")[1].removesuffix(".py") for path in files if path.startswith("lib/")}
    yield from sorted(board.root & {top + suffix for top in tops for suffix in ("", ".py", ".mpy")})


def _is_ours(script: bytes, ours: bytes) -> bool:
    """Whether nothing is lost with it: it is our script cut short, or has the same code."""
    return ours.startswith(script) or _code(script) == _code(ours) != []


def _code(script: bytes) -> list[bytes]:
    return [line for line in map(bytes.strip, script.splitlines()) if line and not line.startswith(b"#")]


def _tidying(board: Survey, files: dict[str, bytes], tell: Callable[[str], None]) -> Iterator[str]:
    """Steps that remove what is stale, and make the folders that are missing."""
    stale = stale_paths(board, files)
    if stale_files := [path for path in stale if board.hashes[path]]:
        tell(f"Removing {_files(len(stale_files))} that this firmware does not use, such as {stale_files[0]}")
    for path in stale:
        yield f"os.{'remove' if board.hashes[path] else 'rmdir'}({path!r})"
    for path in sorted(folders_of(files) - set(board.hashes)):
        yield f"try: os.mkdir({path!r})\nexcept OSError: pass"


def _files(number: int) -> str:
    return "1 file" if number == 1 else f"{number} files"


def _backup_names(name: str) -> Iterator[str]:
    yield f"{name}.bak"
    for number in count(2):
        yield f"{name}.bak{number}"
