"""Runs under MicroPython, in a deployed flash folder: boot.py and main.py, through one day many times over.

    soak.py DAYS HEAP_KB

The folder also holds `day`, the rows to play, and `rom`, a ROMFS image with the simulators and perhaps the
package. The last line printed lists the heap held after each day. `benchmarks/firmware.py` is the other end.
"""

import gc
import json
import sys
from array import array

import vfs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

LONGEST_DRIVER_WAIT_MS = 19
RESTING_PASS_MS = 60_000


def held_bytes() -> int:
    gc.collect()
    return gc.mem_alloc()  # type: ignore[attr-defined, no-any-return]


def soak(days: int, heap_kb: int) -> None:
    """The firmware gets `heap_kb` to itself: what the simulators do not need of the rest is taken away."""
    gc.threshold(0)  # type: ignore[attr-defined]  # so that the simulators leave no holes behind
    with open("rom", "rb") as rom:
        image = bytearray(rom.seek(0, 2))
        rom.seek(0)
        rom.readinto(image)
    vfs.mount(vfs.VfsRom(image), "/rom")
    sys.path[:] = ["", "lib", "/rom/lib"]
    with open("config.json") as file:
        config = json.load(file)
    period_ms, days_done, held = config["board"]["period_ms"], 0, array("i", [0] * days)

    before_bytes = held_bytes()
    __import__("chargeend.frontends")  # the simulators need it too, but it is the firmware's
    shared_bytes = held_bytes() - before_bytes
    from chargeend_tools.on_micropython.chips import Bench
    from chargeend_tools.on_micropython.virtual_board.clock import Clock
    from chargeend_tools.on_micropython.virtual_board.microcontroller import HardReset, Microcontroller
    from chargeend_tools.on_micropython.virtual_board.playback import Playback
    from chargeend_tools.on_micropython.virtual_board.radio import Radio

    class Stretched(Clock):
        """The sleep between passes lasts a period, so that every pass is a full one; at rest, a minute."""

        def sleep_ms(self, ms: int) -> None:
            if ms > LONGEST_DRIVER_WAIT_MS:
                is_resting = machine.watchdog and not machine.bench.pack.current_ma
                ms = RESTING_PASS_MS if is_resting else period_ms
            super().sleep_ms(ms)

    def let_pass(ms: int) -> None:
        nonlocal days_done
        playback.advance(ms)
        machine.elapse(min(ms, period_ms))  # a stretched sleep is no hang
        if playback.has_ended:
            playback.has_ended = False
            day.seek(0)
            held[days_done] = held_bytes() - not_firmware_bytes
            days_done += 1
            if days_done == days:
                machine.reset()

    machine = Microcontroller(Bench(config), config["board"]["charger"])
    day = open("day", "rb")  # noqa: SIM115
    playback = Playback(day, machine)
    modules: Any = sys.modules
    modules["machine"], modules["time"] = machine, Stretched(let_pass)
    modules["bluetooth"] = Radio(len)

    gc.collect()
    ballast = bytearray(gc.mem_free() + shared_bytes - heap_kb * 1024)  # type: ignore[attr-defined]
    not_firmware_bytes = held_bytes() - shared_bytes
    gc.threshold(-1)  # type: ignore[attr-defined]
    try:
        __import__("boot")
        __import__("main")
    except HardReset:
        del ballast
        print("\n" + json.dumps(list(held[:days_done])))


if __name__ == "__main__":
    soak(int(sys.argv[1]), int(sys.argv[2]))
