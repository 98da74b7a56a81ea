"""Progress of long work, on stderr so that it never mixes with a command's results."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager

OnProgress = Callable[[float], None]
"""Told the share of the work that is done, from 0 to 1."""

QUIET_S = 2.0  # work that ends sooner shows nothing
LINE_EVERY_S = 10.0  # where there is no terminal to draw a bar on


def unwatched(done: float) -> None:
    """The OnProgress of a caller that does not care."""


@contextmanager
def progress(label: str) -> Iterator[OnProgress]:
    """Yield an OnProgress that draws a bar on a terminal, and writes a line now and then elsewhere."""
    due_s = time.monotonic() + QUIET_S
    draw: OnProgress | None = None

    def report(done: float) -> None:
        nonlocal due_s, draw
        if time.monotonic() < due_s:
            return
        if sys.stderr.isatty():
            draw = draw or stack.enter_context(_bar(label))
            draw(done)
        else:
            print(f"{label}: {done:.0%}", file=sys.stderr, flush=True)
            due_s = time.monotonic() + LINE_EVERY_S

    with ExitStack() as stack:
        yield report


@contextmanager
def _bar(label: str) -> Iterator[OnProgress]:
    from rich.console import Console
    from rich.markup import escape
    from rich.progress import Progress

    with Progress(console=Console(stderr=True), transient=True) as bar:
        task = bar.add_task(escape(label), total=1)
        yield lambda done: bar.update(task, completed=done)
