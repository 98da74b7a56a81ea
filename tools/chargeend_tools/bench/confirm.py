"""Seeing that a board which was just reset is really gauging."""

import time
from collections.abc import Callable
from contextlib import closing

from chargeend.board.outputs.telemetry import FRONT_END_DOWN
from chargeend_tools.bench import wording
from chargeend_tools.bench.link import Link
from chargeend_tools.bench.telemetry import Reading
from chargeend_tools.bench.watch import STOPPED, UNPLUGGED, Watch
from chargeend_tools.errors import ToolError

RESET_S = 0.3  # mpremote returns a moment before the board resets
START_S = 45.0  # a Pico loads in 7 s, and two of the longest periods take 20
SETTLE_S = 8  # by the board's clock: time for a chip to wake, and for a few retries


def confirm_gauging(link: Link, tell: Callable[[str], None]) -> Reading:
    """The first reading with a voltage and a current. Raises ToolError if none comes."""
    time.sleep(RESET_S)
    watch = Watch(link, tell)
    deadline_s = time.monotonic() + START_S
    has_retried = False
    with closing(link):
        while time.monotonic() < deadline_s:
            watch.update()
            if watch.is_satisfied and (reading := watch.reading):
                if reading.v_max_mv is not None and reading.current_ma is not None:
                    return reading
                if reading.uptime_s >= SETTLE_S:
                    raise ToolError(_not_measuring(reading))
            elif watch.trouble == STOPPED:
                if watch.cause or has_retried:
                    cause = watch.cause or "see above"
                    raise ToolError(f"the files are in place, but the firmware stops at once: {cause}")
                watch.soft_reset()  # to have the cause printed again, now that the port is open
                has_retried = True
        raise ToolError(_no_reading(watch))  # here, while the link is still open


def _no_reading(watch: Watch) -> str:
    if watch.trouble == UNPLUGGED:
        return (
            "the files are in place, but the board's port has not come back since the reset. "
            "Plug it in again, and run `chargeend monitor`"
        )
    return (
        f"the files are in place, but the board has sent no full reading in {START_S:g} s. "
        "It may still be starting: run `chargeend monitor` to see"
    )


def _not_measuring(reading: Reading) -> str:
    signs = "; ".join(wording.warnings(reading, None)) or "no readings"
    advice = "See the front end's message above" if reading.flags & FRONT_END_DOWN else "Check the cell wires"
    return (
        f"the firmware runs, but is not gauging ({signs}). {advice}. "
        "The board keeps trying, and `chargeend monitor` shows when it succeeds"
    )
