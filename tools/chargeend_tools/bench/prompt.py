"""What a board prints when it is not gauging: whether it is at the REPL, and why."""

import time
from collections.abc import Callable

from chargeend_tools.bench.link import PROMPT, Link

CTRL_D = b"\x04"
CANNOT_START = "chargeend: cannot start:"
# The cause was printed at the start, when most likely nobody listened. This line only reads it, on any board.
ASK_FOR_CAUSE = (
    f"print({CANNOT_START!r}, "
    "getattr(__import__('sys').modules.get('chargeend.board.startup'), 'failure', ''))\r"
)
CAUSE_WITHIN_S = 5.0


class Prompt:
    def __init__(self, link: Link, tell: Callable[[str], None]) -> None:
        self._link, self._tell = link, tell
        self._awaits_reboot = False
        self.leave()

    @property
    def is_explained(self) -> bool:
        """Whether the board is at the REPL, and has had its chance to say why."""
        return self.is_shown and time.monotonic() >= self._cause_due_s

    def leave(self) -> None:
        """The firmware has spoken, or the port has gone."""
        self.is_shown = False
        self.cause: str | None = None
        self._cause_due_s = 0.0

    def soft_reset(self) -> None:
        self._link.send(CTRL_D)
        self.is_shown, self._awaits_reboot = False, True

    def take(self, text: str) -> None:
        if "soft reboot" in text:
            self._awaits_reboot = False
        elif text == PROMPT.text:
            self.is_shown = not self._awaits_reboot
            if self.is_shown and not self._cause_due_s:
                self._link.send(ASK_FOR_CAUSE.encode())
                self._cause_due_s = time.monotonic() + CAUSE_WITHIN_S
        elif text.startswith(CANNOT_START):
            cause = text.removeprefix(CANNOT_START).strip() or None
            if cause and cause != self.cause:
                self._tell(f"cannot start: {cause}")
            self.cause, self._cause_due_s = cause, time.monotonic()
        elif text.startswith(("chargeend:", "Traceback", "  File")) or "Error" in text:
            self._tell(text.removeprefix("chargeend: "))
