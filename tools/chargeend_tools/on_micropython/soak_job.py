"""Runs under MicroPython, in a deployed flash folder: boot.py and main.py, through one day many times over.

Prints a last line of JSON with the heap in use after each day. `benchmarks/firmware.py` is the other end.
"""

import gc
import json
import sys
from array import array

from chargeend_tools.on_micropython.chips import Bench
from chargeend_tools.on_micropython.virtual_board.clock import Clock
from chargeend_tools.on_micropython.virtual_board.microcontroller import HardReset, Microcontroller
from chargeend_tools.on_micropython.virtual_board.playback import Playback

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, BinaryIO

DAY_MS = 86_400_000


class Soak(Clock):
    """The loop's sleep between passes is stretched to a whole period, so that every pass is a full one."""

    def __init__(self, config: "dict[str, Any]", day: "BinaryIO", days: int) -> None:
        super().__init__(self._advance)
        self.machine = Microcontroller(Bench(config), config["board"]["charger"])
        self.heap_bytes = array("i", [0] * days)
        self.days_done = 0
        self._period_ms = config["board"]["period_ms"]
        self._day, self._day_ms = day, 0
        self._playback = Playback(day, self.machine)

    def sleep_ms(self, ms: int) -> None:
        super().sleep_ms(self._period_ms if ms >= 50 else ms)  # a driver's own waits are shorter

    def _advance(self, ms: int) -> None:
        self._playback.advance(ms)
        self.machine.elapse(ms)
        self._day_ms += ms
        if self._day_ms >= DAY_MS:
            self._day_ms = 0
            self._day.seek(0)
            gc.collect()
            self.heap_bytes[self.days_done] = gc.mem_alloc()  # type: ignore[attr-defined]
            self.days_done += 1
            if self.days_done == len(self.heap_bytes):
                self.machine.reset()


def soak(day: "BinaryIO", days: int) -> None:
    with open("config.json") as file:
        clock = Soak(json.load(file), day, days)
    modules: Any = sys.modules
    modules["machine"], modules["time"] = clock.machine, clock
    try:
        __import__("boot")
        __import__("main")
    except HardReset:
        print("\n" + json.dumps(list(clock.heap_bytes[: clock.days_done])))
