"""Following a board: what it last said, what it must still be asked, and the recording."""

import time
from collections.abc import Callable, Sequence

from chargeend_tools.bench.link import PROMPT, Link
from chargeend_tools.bench.record import Recorder
from chargeend_tools.bench.telemetry import Answer, Info, Message, Note, Printed, Reading
from chargeend_tools.errors import ToolError

CTRL_D = b"\x04"
ASK_AGAIN_S = 1.0
ANSWER_WITHIN_S = 15.0
QUIET_S = 3.0  # beyond two periods

UNPLUGGED = "the port has gone; waiting for it to come back"
STOPPED = (
    "the firmware is not running: the board is at the REPL. "
    "Restart it with `mpremote reset`, or put it on a new board with `chargeend deploy`"
)
SILENT = "no telemetry; has `chargeend deploy` been run on this board?"


class Watch:
    """`tell` gets each piece of news once. `commands` go out one by one, once the board is gauging."""

    def __init__(
        self,
        link: Link,
        tell: Callable[[str], None],
        recorder: Recorder | None = None,
        commands: Sequence[str] = (),
    ) -> None:
        self.link, self.recorder = link, recorder
        self.unanswered = list(commands)
        self.info: Info | None = None
        self.reading: Reading | None = None
        self._tell = tell
        self._told: list[str] = []  # the notes since the last change of fortune
        self._at_prompt = self._awaits_reboot = self._has_fresh_reading = False
        self._heard_s = self._asking_since_s = time.monotonic()
        self._asked_s: dict[str, float] = {}
        self._commanded_s: float | None = None

    @property
    def trouble(self) -> str | None:
        """Why no readings are coming, if none are."""
        if not self.link.is_open:
            return UNPLUGGED
        if self._at_prompt:
            return STOPPED
        patience_s = QUIET_S + (2 * self.info.period_ms / 1000 if self.info else 0)
        return SILENT if time.monotonic() - self._heard_s > patience_s else None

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
            self.info, self._at_prompt = None, False
            self._heard_s = self._asking_since_s = time.monotonic()
            if self.recorder:
                self.recorder.break_chain()
        elif not self._at_prompt and (not self.info or self.trouble):
            self._ask("info")
        for message in self.link.read():
            self._take(message)
        if self._commanded_s and time.monotonic() > self._commanded_s + ANSWER_WITHIN_S:
            raise ToolError(f"the board did not answer #{self.unanswered[0]}; try again")

    def soft_reset(self) -> None:
        """Start the firmware of a board that is at the REPL."""
        self.link.send(CTRL_D)
        self._at_prompt, self._awaits_reboot = False, True

    def _take_printed(self, text: str) -> None:
        if "soft reboot" in text:
            self._awaits_reboot = False
        elif text == PROMPT.text:
            self._at_prompt = not self._awaits_reboot
        elif text.startswith(("chargeend:", "Traceback", "  File")) or "Error" in text:
            self._tell(text.removeprefix("chargeend: "))

    def _take(self, message: Message) -> None:
        if isinstance(message, Printed):
            self._take_printed(message.text)
            return
        self._at_prompt, self._heard_s = False, time.monotonic()
        if isinstance(message, Info):
            self.info, self._has_fresh_reading = message, False
        elif isinstance(message, Reading):
            self._take_reading(message)
        elif isinstance(message, Answer):
            self._take_answer(message)
        elif isinstance(message, Note) and message.text not in self._told:
            self._told.append(message.text)
            self._tell(message.text)

    def _take_reading(self, reading: Reading) -> None:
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
        if self.unanswered and self.info and not self._commanded_s:
            self.link.command(self.unanswered[0])
            self._commanded_s = time.monotonic()

    def _take_answer(self, answer: Answer) -> None:
        if not self._commanded_s:
            return
        command, self._commanded_s = self.unanswered.pop(0), None
        if not answer.done:
            raise ToolError(f"the board refused #{command}: {answer.text}")
        self._has_fresh_reading = False
        self._tell(answer.text)

    def _ask(self, command: str) -> None:
        now_s = time.monotonic()
        if now_s >= self._asked_s.get(command, 0) + ASK_AGAIN_S:
            self._asked_s[command] = now_s
            self.link.command(command)
