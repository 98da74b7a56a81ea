"""`chargeend monitor`"""

import math
import signal
import time
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import Annotated

import typer

from chargeend_tools.errors import InputError, ToolError


def monitor(
    port: Annotated[
        str | None, typer.Option(help="The board's serial port; else the only USB one.", metavar="P")
    ] = None,
    record: Annotated[
        Path | None, typer.Option(help="Write every reading to this new CSV log.", metavar="OUT")
    ] = None,
    seconds: Annotated[
        float | None, typer.Option(help="Stop after this long; else at Ctrl-C.", metavar="N", min=0)
    ] = None,
    set_soc: Annotated[
        float | None, typer.Option(help="First set the SOC, in percent.", metavar="PCT", min=0, max=100)
    ] = None,
    zero_current: Annotated[
        bool, typer.Option("--zero-current", help="First take the present current as zero.")
    ] = False,
    forget: Annotated[bool, typer.Option("--forget", help="First drop what the gauge has learned.")] = False,
) -> None:
    """Watch a running board without stopping it, and record a log that replays exactly."""
    from chargeend_tools.bench.link import Link
    from chargeend_tools.bench.ports import find_port
    from chargeend_tools.bench.record import recording
    from chargeend_tools.bench.view import View
    from chargeend_tools.bench.watch import SILENT, Watch

    for flag, value in (("--seconds", seconds), ("--set-soc", set_soc)):
        if value is not None and math.isnan(value):
            raise InputError(f"{flag} is not a number")
    commands = ["forget"] * forget + ["zero"] * zero_current
    commands += [] if set_soc is None else [f"soc {abs(set_soc):.2f}"]
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as stack:
        recorder = stack.enter_context(recording(record)) if record else None
        link = stack.enter_context(closing(Link(port or find_port())))
        link.open()
        view = View()
        watch = Watch(link, view.tell, recorder, commands)
        end_s = time.monotonic() + (math.inf if seconds is None else seconds)
        with view.showing(watch) as redraw, suppress(KeyboardInterrupt):
            # However short the time given, wait for one reading and for the answers, while they can come.
            while time.monotonic() < end_s or not (watch.trouble or watch.is_satisfied):
                watch.update()
                redraw()
        if not watch.reading:
            raise ToolError(f"{link.port}: {watch.trouble or SILENT}")
        if watch.unanswered:
            raise ToolError(f"{link.port}: the board did not confirm #{watch.unanswered[0]}")
    if recorder:
        print(f"Recorded {recorder.rows:,} rows in {record}")
        if recorder.breaks:
            print(f"Breaks in it, from a reset, a command or missed readings: {recorder.breaks:,}")
