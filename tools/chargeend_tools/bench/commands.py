"""What the user has asked of a board. Lines go out one at a time, each after the answer before."""

import time
from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

from chargeend_tools.bench.link import Link
from chargeend_tools.bench.telemetry import Answer
from chargeend_tools.errors import ToolError

ANSWER_WITHIN_S = 15.0
NEW_PACK = "new-pack"
UNSAVED = ", but it could not be saved"  # ends such an answer; before 0.3.0 that answer was still marked ok

Exchange = Generator[str, str, str]
"""Yields each line to send, is sent the text of its answer, and returns the message for the user."""


class Command(NamedTuple):
    name: str
    exchange: Exchange


class CommandQueue:
    """A plain string is a command of one line, whose answer is shown to the user."""

    def __init__(self, link: Link, tell: Callable[[str], None], commands: Sequence[Command | str]) -> None:
        self._link, self._tell = link, tell
        self.pending = [
            Command(each, _single_line(each)) if isinstance(each, str) else each for each in commands
        ]
        self._sent_s: float | None = None

    def begin(self) -> None:
        """Start on the next command, unless one is under way."""
        if self.pending and self._sent_s is None:
            self._send(next(self.pending[0].exchange))

    def take(self, answer: Answer) -> bool:
        """Whether this answer ends a command."""
        if self._sent_s is None:
            return False
        name, exchange = self.pending[0]
        if answer.text.endswith(UNSAVED):
            raise ToolError(
                f"{answer.text}, so a reset would undo it. The board's flash or heap is full: "
                "delete files that it does not need, or turn off an output in its config"
            )
        if not answer.done:
            is_old = answer.text.startswith("unknown command")
            reason = "its firmware is too old for that; run `chargeend deploy`" if is_old else answer.text
            raise ToolError(f"the board refused #{name}: {reason}")
        try:
            self._send(exchange.send(answer.text))
        except StopIteration as end:
            self._sent_s = None
            self.pending.pop(0)
            self._tell(end.value)
            return True
        return False

    def check_timeout(self) -> None:
        if self._sent_s is not None and time.monotonic() > self._sent_s + ANSWER_WITHIN_S:
            raise ToolError(f"the board did not answer #{self.pending[0].name}; try again")

    def _send(self, command: str) -> None:
        self._link.command(command)
        self._sent_s = time.monotonic()


def _single_line(command: str) -> Exchange:
    return (yield command)
