"""What the user has asked of a board. Commands go out one at a time, each after the answer before."""

import time
from collections.abc import Callable, Generator, Sequence
from typing import NamedTuple

from chargeend_tools.bench.link import Link
from chargeend_tools.bench.telemetry import Answer
from chargeend_tools.errors import ToolError

ANSWER_WITHIN_S = 15.0

Dialogue = Generator[str, str, str]
"""Yields commands, is sent the words of each answer, and returns the news for the user."""


class Errand(NamedTuple):
    name: str
    dialogue: Dialogue


class Errands:
    """A plain string is an errand of one command, whose answer is the news."""

    def __init__(self, link: Link, tell: Callable[[str], None], errands: Sequence[Errand | str]) -> None:
        self._link, self._tell = link, tell
        self.undone = [Errand(each, _just(each)) if isinstance(each, str) else each for each in errands]
        self._sent_s: float | None = None

    def begin(self) -> None:
        """Start on the next errand, unless one is under way."""
        if self.undone and self._sent_s is None:
            self._send(next(self.undone[0].dialogue))

    def take(self, answer: Answer) -> bool:
        """Whether this answer ends an errand."""
        if self._sent_s is None:
            return False
        name, dialogue = self.undone[0]
        if not answer.done:
            is_old = answer.text.startswith("unknown command")
            reason = "its firmware is too old for that; run `chargeend deploy`" if is_old else answer.text
            raise ToolError(f"the board refused #{name}: {reason}")
        try:
            self._send(dialogue.send(answer.text))
        except StopIteration as end:
            self._sent_s = None
            self.undone.pop(0)
            self._tell(end.value)
            return True
        return False

    def check_patience(self) -> None:
        if self._sent_s is not None and time.monotonic() > self._sent_s + ANSWER_WITHIN_S:
            raise ToolError(f"the board did not answer #{self.undone[0].name}; try again")

    def _send(self, command: str) -> None:
        self._link.command(command)
        self._sent_s = time.monotonic()


def _just(command: str) -> Dialogue:
    return (yield command)
