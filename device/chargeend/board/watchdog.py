"""A watchdog that does not reset the board while it is at the REPL, where mpremote works.

Once armed, a watchdog cannot be stopped, and it outlives a soft reset. So when Ctrl-C stops the loop, a
timer takes over the feeding. A soft reset ends that timer; a marker file tells boot.py to start another.
"""

import os

from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

MARKER = "watchdog.paused"

_TIMEOUT_MS = const(8000)  # an RP2040 allows at most 8388
_FEED_EVERY_MS = const(1000)


class Watchdog:
    def __init__(self, machine: "Any") -> None:
        self._machine = machine
        self._wdt: "Any" = None
        self._timer: "Any" = None

    def arm(self) -> None:
        """From now on the board resets unless the loop calls feed()."""
        self._wdt = self._machine.WDT(timeout=_TIMEOUT_MS)
        if self._timer:
            self._timer.deinit()
            self._timer = None

    def is_watching(self) -> bool:
        return bool(self._wdt and not self._timer)

    def feed(self, _timer: object = None) -> None:
        if self._wdt:
            self._wdt.feed()

    def pause(self) -> None:
        """The loop has stopped on purpose: keep the board alive without it."""
        if self.is_watching():
            self._feed_by_timer()
            try:
                open(MARKER, "w").close()
            except OSError:  # a full flash costs one reset, after the next soft reset
                pass

    def continue_pause(self) -> None:
        """For boot.py: go on feeding a watchdog that was paused before this reset."""
        if MARKER in os.listdir():
            self._wdt = self._machine.WDT(timeout=_TIMEOUT_MS)
            self._feed_by_timer()

    def forget_pause(self) -> None:
        if MARKER in os.listdir():
            os.remove(MARKER)

    def _feed_by_timer(self) -> None:
        timer = self._machine.Timer
        try:
            self._timer = timer(0)  # a hardware timer: most ESP32 builds have no other kind
        except ValueError:
            self._timer = timer(-1)  # a software timer: rp2 has no other kind
        self._timer.init(mode=timer.PERIODIC, period=_FEED_EVERY_MS, callback=self.feed)
