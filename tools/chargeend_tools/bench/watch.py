"""Following a board: what it last said, what it must still be asked, and the recording."""

import time
from collections.abc import Callable, Sequence

from chargeend_tools.bench.commands import ANSWER_WITHIN_S, NEW_PACK, Command, CommandQueue
from chargeend_tools.bench.link import Link
from chargeend_tools.bench.prompt import Prompt
from chargeend_tools.bench.record import Recorder
from chargeend_tools.bench.telemetry import Answer, Info, Message, Note, Printed, Reading, Totals
from chargeend_tools.errors import ToolError

ASK_AGAIN_S = 1.0
QUIET_S = 3.0  # beyond two periods
BACKLOG_S = 2.0  # a board sends all that it had queued in less

UNPLUGGED = "the port has gone; waiting for it to come back"
STOPPED = (
    "the firmware is not running: the board is at the REPL. "
    "Restart it with `mpremote reset`, or put it on a new board with `chargeend deploy`"
)
SILENT = "no telemetry; has `chargeend deploy` been run on this board?"


class Watch:
    """`tell` gets each message once. `commands` go out one by one, once the board is gauging.

    Readings count from the I line on: those before it may be old, or another board's.
    """

    def __init__(
        self,
        link: Link,
        tell: Callable[[str], None],
        recorder: Recorder | None = None,
        commands: Sequence[Command | str] = (),
    ) -> None:
        self.link, self.recorder = link, recorder
        self.info: Info | None = None
        self.reading: Reading | None = None
        self.history: Totals | None = None
        self._tell = tell
        self._commands, self._prompt = CommandQueue(link, tell, commands), Prompt(link, tell)
        self._board: Info | None = None  # unlike `info`, it outlasts an unplug
        self._early: list[Reading] = []
        self._told: list[str] = []  # the notes since the reading's flags last changed
        self._has_fresh_reading = False
        self._heard_s = self._asking_since_s = time.monotonic()
        self._asked_s: dict[str, float] = {}

    @property
    def unanswered(self) -> list[str]:
        return [command.name for command in self._commands.pending]

    @property
    def trouble(self) -> str | None:
        """Why no readings are coming, if none are: UNPLUGGED, STOPPED or SILENT."""
        if not self.link.is_open:
            return UNPLUGGED
        if self._prompt.is_shown:
            return STOPPED if self._prompt.is_explained else None
        timeout_s = QUIET_S + (2 * self.info.period_ms / 1000 if self.info else 0)
        return SILENT if time.monotonic() - self._heard_s > timeout_s else None

    @property
    def cause(self) -> str | None:
        """What kept a board that is at the REPL from starting, if anything did."""
        return self._prompt.cause

    @property
    def explanation(self) -> str | None:
        """`trouble`, with its cause where that is known."""
        if self.trouble == STOPPED and self.cause:
            return f"the board is at the REPL, as the firmware cannot start: {self.cause}"
        return self.trouble

    @property
    def is_satisfied(self) -> bool:
        """Whether #info and every command are answered, and a reading has come since, and been recorded.

        Only that reading shows that the notes behind the I line are in. A board that talks but does not
        hear is given up on.
        """
        if not self.info:
            return bool(self.reading) and time.monotonic() > self._asking_since_s + ANSWER_WITHIN_S
        return self._has_fresh_reading and not self.unanswered

    def update(self) -> None:
        """Wait a moment for the board, and deal with what it says."""
        if not self.link.is_open:
            self._on_disconnect()
        elif not self._prompt.is_shown and (not self.info or self.trouble):
            self._ask("info")
        for message in self.link.read():
            self._take(message)
        if self._early and time.monotonic() > self._asking_since_s + BACKLOG_S:
            self._accept_without_info()
        self._commands.check_timeout()

    def soft_reset(self) -> None:
        """Start the firmware of a board that is at the REPL."""
        self._prompt.soft_reset()

    def _on_disconnect(self) -> None:
        self.info, self._early = None, []
        self._prompt.leave()
        self._heard_s = self._asking_since_s = time.monotonic()
        if self.recorder:
            self.recorder.break_chain()

    def _accept_without_info(self) -> None:
        """A board that does not hear is still shown, but never added to a recording that may be another's."""
        readings, self._early = self._early, []
        if not (self._board and self.recorder):
            for reading in readings:
                self._take_reading(reading)

    def _take(self, message: Message) -> None:
        if isinstance(message, Printed):
            self._prompt.take(message.text)
            return
        self._prompt.leave()
        self._heard_s = time.monotonic()
        if isinstance(message, Info):
            self._take_info(message)
        elif isinstance(message, Reading) and not self.info:
            self._early.append(message)
        elif isinstance(message, Reading):
            self._take_reading(message)
        elif isinstance(message, Totals) and self.info:
            self.history = message
        elif isinstance(message, Answer) and self._commands.take(message):
            self._has_fresh_reading = False
        elif isinstance(message, Note) and message.text not in self._told:
            self._told.append(message.text)
            self._tell(message.text)

    def _take_info(self, info: Info) -> None:
        if self._board and (text := _difference(self._board, info)):
            if self.recorder and self.recorder.rows:
                raise ToolError(f"{text}, so the recording ends here, with {self.recorder.rows:,} rows")
            if self.unanswered:
                raise ToolError(f"{text}, so #{self.unanswered[0]} is not sent to it")
            self._tell(text)
            self.reading, self.history, self._told = None, None, []
        self._board = self.info = info
        self._early, self._has_fresh_reading = [], False

    def _take_reading(self, reading: Reading) -> None:
        if self.info and NEW_PACK in self.unanswered:  # it holds the old pack's SOC and learning
            self.history = None
            self._commands.begin()
            return
        if self.reading and reading.number <= self.reading.number:
            self._tell("the board has restarted")
        if self.reading and reading.flags != self.reading.flags:
            self._told.clear()
        self.reading = reading
        self._has_fresh_reading = not self.recorder or self.recorder.add(reading)
        if not self._has_fresh_reading:
            self._ask("state")
        elif reading.state:
            self._asked_s.pop("state", None)
        if self.info:
            self._commands.begin()

    def _ask(self, command: str) -> None:
        now_s = time.monotonic()
        if now_s >= self._asked_s.get(command, 0) + ASK_AGAIN_S:
            self._asked_s[command] = now_s
            self.link.command(command)


def _difference(before: Info, now: Info) -> str | None:
    if before.board_id and now.board_id and before.board_id != now.board_id:
        return f"another board is on the port ({now.board_id}, not {before.board_id})"
    if any(getattr(before, key) != getattr(now, key) for key in ("chemistry", "cells", "capacity_mah")):
        pack = f"{now.cells}s {now.chemistry}, {now.capacity_mah:,} mAh"
        return f"the board on the port now gauges another pack ({pack})"
    return None
