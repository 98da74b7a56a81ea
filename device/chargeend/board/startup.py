"""What boot.py and main.py do. This is where the real `machine`, clock and port come in."""

import gc
import json
import sys
import time

import machine
from micropython import kbd_intr

from ..units import const
from .watchdog import Watchdog

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .firmware import Firmware

CONFIG_PATH = "config.json"

_WHILE_LOADING_BYTES = const(2048)
_NEVER = const(-1)  # but when the heap is full

_watchdog = Watchdog(machine)


def boot() -> None:
    """Never fails on a bad config: an exception here would skip main.py, which is what reports one."""
    _watchdog.continue_pause()
    try:
        with open(CONFIG_PATH, "rb") as file:
            text = file.read()
        pin = json.loads(text[text.find(b"{") :])["board"]["charge_allow"]["pin"]
        machine.Pin(pin, machine.Pin.OUT, value=0)
    except (OSError, ValueError, KeyError, TypeError):
        pass


def main() -> None:
    """Gauge until Ctrl-C. A config that cannot be used is reported, and leaves the board at the REPL."""
    _collect_every(_WHILE_LOADING_BYTES)
    try:
        firmware, watched = _assemble()
    except (ValueError, OSError) as error:  # a ConfigError, or a pin or bus that this board does not have
        _collect_every(_NEVER)
        print("chargeend: cannot start: %s" % error)
        return
    try:
        _run(firmware, watched)
    except KeyboardInterrupt:
        kbd_intr(-1)  # tools send Ctrl-C twice; the REPL turns it on again
        firmware.make_safe()
        _watchdog.pause()
        outcome = "saved" if firmware.save() else "NOT saved"
        print("\nchargeend: stopped, with the state %s; reset the board to go on gauging" % outcome)


def _assemble() -> "tuple[Firmware, bool]":
    from ..config import load_config
    from .console import Console
    from .firmware import Firmware
    from .settings import board_settings
    from .storage import Storage

    config = load_config(CONFIG_PATH)
    settings = board_settings(config, CONFIG_PATH)
    console = Console(sys.stdin.buffer, sys.stdout.buffer)
    return Firmware(config, settings, machine, time, console, Storage()), settings["watchdog"]


def _run(firmware: "Firmware", watched: bool) -> None:
    try:
        while not firmware.has_stepped:  # what fails at every start must not become a reset loop
            firmware.run_pass()
        _collect_every(_NEVER)
        if watched:
            _watchdog.arm()
        _watchdog.forget_pause()
        while True:
            firmware.run_pass()
            _watchdog.feed()
    except Exception as error:
        firmware.make_safe()
        if not _watchdog.is_watching():
            raise
        sys.print_exception(error)  # type: ignore[attr-defined]
        while True:  # until the watchdog restarts the board, or Ctrl-C pauses it
            time.sleep(1)


def _collect_every(allocated_bytes: int) -> None:
    """Loading leaves garbage among what it keeps. Collected often, it leaves the free heap in one piece."""
    gc.threshold(allocated_bytes)  # type: ignore[attr-defined]
