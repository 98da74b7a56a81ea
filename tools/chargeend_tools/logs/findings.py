"""What the reader has to tell the user about a file, always with the place."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.errors import InputError


@dataclass
class Findings:
    name: str
    warnings: list[str] = field(default_factory=list)

    def error(self, text: str, line: int | np.integer | None = None) -> InputError:
        return InputError(self._placed(text, line))

    def warn(self, text: str, line: int | np.integer | None = None) -> None:
        self.warnings.append(self._placed(text, line))

    def count(self, lines: NDArray[np.int32], thing: str, text: str) -> None:
        """Report a fault once, however many `lines` have it, and point to the first."""
        if len(lines) == 1:
            self.warn(f"1 {thing} {text}", lines[0])
        elif len(lines):
            self.warnings.append(f"{self.name}, from line {lines.min()}: {len(lines):,} {thing}s {text}")

    def _placed(self, text: str, line: int | np.integer | None) -> str:
        return f"{self.name}: {text}" if line is None else f"{self.name}, line {line}: {text}"


def quoted(text: str, longest: int = 40) -> str:
    """A piece of the user's file, short and with no control characters, for a message."""
    text = text.strip()
    return repr(text if len(text) <= longest else text[: longest - 3] + "...")
