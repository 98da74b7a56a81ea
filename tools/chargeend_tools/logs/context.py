"""What every stage of reading one file shares: the config, the user's options, and what to tell the user."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.errors import InputError
from chargeend_tools.logs.options import ReadOptions
from chargeend_tools.progress import OnProgress, unwatched


@dataclass
class Context:
    name: str  # of the file
    config: dict[str, Any]
    options: ReadOptions = field(default_factory=ReadOptions)
    on_progress: OnProgress = unwatched
    warnings: list[str] = field(default_factory=list)
    taken: list[str] = field(default_factory=list)  # for Log.taken
    assumed: set[str] = field(default_factory=set)  # the quantities whose unit nothing states
    passed_over: dict[str, str] = field(default_factory=dict)  # by quantity, columns that could be meant too

    @property
    def cells(self) -> int:
        return int(self.options.cells or self.config.get("cells", 1))

    def option(self, quantity: str) -> str:
        """The option that chooses a column, with every other column that could be meant."""
        others = self.passed_over.get(quantity)
        return f"--{quantity}-column" + (f" (other candidates: {others})" if others else "")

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
