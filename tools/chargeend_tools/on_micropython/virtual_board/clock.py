"""A stand-in for the `time` module, on which time passes only in a sleep."""

import time

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

LAST_TICK = 0x3FFF_FFFF  # a board's ticks wrap here, after 12.4 days
HALF_WAY = 0x2000_0000


class Clock:
    """`let_pass(ms)` moves the rest of the simulation on. The ticks first wrap after a minute."""

    def __init__(self, let_pass: "Callable[[int], None]") -> None:
        self._let_pass = let_pass
        self._tick = LAST_TICK - 60_000

    def sleep_ms(self, ms: int) -> None:
        self._tick = self.ticks_add(self._tick, ms)
        self._let_pass(ms)

    def sleep(self, seconds: float) -> None:
        self.sleep_ms(int(seconds * 1000))

    def sleep_us(self, us: int) -> None:
        self.sleep_ms((us + 999) // 1000)

    def ticks_ms(self) -> int:
        return self._tick

    def ticks_us(self) -> int:
        return self._tick * 1000 & LAST_TICK

    def ticks_add(self, tick: int, delta: int) -> int:
        return (tick - HALF_WAY + delta & LAST_TICK) ^ HALF_WAY  # shifted, so as to stay a small int

    def ticks_diff(self, later: int, earlier: int) -> int:
        return ((later - earlier & LAST_TICK) ^ HALF_WAY) - HALF_WAY

    def __getattr__(self, name: str) -> "Any":
        return getattr(time, name)
