"""The virtual board's heap: a stand-in for the `gc` module, which leaves a program only a board's share."""

import gc
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_HOST_PCT = 149 if sys.maxsize > 1 << 32 else 100  # objects are that much larger on a 64-bit host


class Heap:
    """Sizes are in a board's bytes."""

    def __init__(self, size_bytes: int) -> None:
        """Takes away the rest of the host's heap, so make it after the simulators."""
        self._size_bytes = size_bytes
        gc.collect()
        self._ballast = bytearray(gc.mem_free() - size_bytes * _HOST_PCT // 100)  # type: ignore[attr-defined]
        gc.threshold(-1)  # type: ignore[attr-defined]

    def mem_free(self) -> int:
        return int(gc.mem_free() * 100 // _HOST_PCT)  # type: ignore[attr-defined]

    def mem_alloc(self) -> int:
        return self._size_bytes - self.mem_free()

    def __getattr__(self, name: str) -> "Any":
        return getattr(gc, name)
