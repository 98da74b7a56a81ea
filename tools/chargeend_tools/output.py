"""Writing the user's files: whole or not at all, never over an input, and over little else unasked.

A command may replace what it wrote before, since scripts run it again and again. Anything else needs
`--force`. Each kind of output knows its own: `plot_output`, `csv_output` and `config_output`.
"""

import os
import shutil
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, NamedTuple

import typer

from chargeend_tools.errors import InputError

PLOT_FORMATS = (".png", ".svg", ".pdf", ".jpg", ".jpeg")

Force = Annotated[bool, typer.Option("--force", help="Replace a file that this command did not write.")]


class Output(NamedTuple):
    """A file to write; its path is None if the user did not ask for it.

    `objection` is shown a file that is in the way. It gives None if that is the command's own earlier
    output, and else the rest of a sentence that begins with the file's name. By default none is its own.
    """

    path: Path | None
    objection: Callable[[Path], str | None] = lambda path: "already exists"


def check_outputs(
    outputs: Iterable[Output | Path | None], inputs: Iterable[Path], force: bool = False
) -> None:
    """Refuse, before any work is done, outputs that cannot be written or would replace a file of value.

    A bare path may replace anything but an input.
    """
    taken = dict.fromkeys(inputs, "an input")
    for output in outputs:
        path, objection = output if isinstance(output, Output) else (output, None)
        if not path:
            continue
        for other, role in taken.items():
            if _same_file(path, other):
                raise InputError(f"{path} is also {role}; choose another name for the output")
        if path.is_dir():
            raise InputError(f"{path} is a folder; name a file for the output")
        if not path.parent.is_dir():
            raise InputError(f"{path}: the folder {path.parent} does not exist")
        is_in_the_way = path.is_file() and path.stat().st_size > 0
        if objection and is_in_the_way and not force and (reason := objection(path)):
            raise InputError(f"{path} {reason}; choose another name, or replace it with --force")
        taken[path] = "another output"


def check_plot_name(path: Path | None) -> None:
    if path and path.suffix.lower() not in PLOT_FORMATS:
        raise InputError(f"{path}: a plot's name ends in one of {', '.join(PLOT_FORMATS)}")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which becomes `path` if the block succeeds."""
    if path.exists() and not path.is_file():  # a pipe or a device cannot be replaced
        yield path
        return
    target = path.resolve()
    scratch = target.with_name(f".{target.stem}.{os.getpid()}{path.suffix}")
    try:
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    finally:
        scratch.unlink(missing_ok=True)


def _same_file(one: Path, other: Path) -> bool:
    if one.exists() and other.exists():
        return one.samefile(other)
    return one.resolve() == other.resolve()
