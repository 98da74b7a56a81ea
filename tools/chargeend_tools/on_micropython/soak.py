"""Runs under MicroPython, in a deployed flash folder: boot.py and main.py, through one day many times over.

The last line printed lists the heap held after each day. `benchmarks/firmware.py` is the other end.
"""

import gc
import json
import sys
from array import array

import chargeend.frontends  # noqa: F401  # the simulators need it too, but it is counted as the firmware's

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def held_bytes() -> int:
    gc.collect()
    return gc.mem_alloc()  # type: ignore[attr-defined, no-any-return]


def soak(day_path: str, days: int, heap_kb: int) -> None:
    """The firmware gets `heap_kb` to itself: what the simulators do not need of the rest is taken away."""
    before_bytes = held_bytes()
    from .chips import Bench
    from .virtual_board.clock import Clock
    from .virtual_board.microcontroller import HardReset, Microcontroller
    from .virtual_board.playback import Playback

    with open("config.json") as file:
        config = json.load(file)
    period_ms, days_done, held = config["board"]["period_ms"], 0, array("i", [0] * days)

    class Stretched(Clock):
        """The sleep between passes lasts a whole period, so that every pass is a full one."""

        def sleep_ms(self, ms: int) -> None:
            super().sleep_ms(period_ms if ms >= 20 else ms)  # a driver's own waits are shorter

    def let_pass(ms: int) -> None:
        nonlocal days_done
        playback.advance(ms)
        machine.elapse(ms)
        if playback.has_ended:
            playback.has_ended = False
            day.seek(0)
            held[days_done] = held_bytes() - not_firmware_bytes
            days_done += 1
            if days_done == days:
                machine.reset()

    machine = Microcontroller(Bench(config), config["board"]["charger"])
    day = open(day_path, "rb")  # noqa: SIM115
    playback = Playback(day, machine)
    modules: Any = sys.modules
    modules["machine"], modules["time"] = machine, Stretched(let_pass)

    gc.collect()
    ballast = bytearray(gc.mem_free() + before_bytes - heap_kb * 1024)  # type: ignore[attr-defined]
    not_firmware_bytes = held_bytes() - before_bytes
    try:
        __import__("boot")
        __import__("main")
    except HardReset:
        del ballast
        print("\n" + json.dumps(list(held[:days_done])))
