"""`chargeend board`"""

import os
import select
import signal
import sys
from contextlib import suppress
from pathlib import Path
from typing import Annotated

import typer

from chargeend_tools.errors import InputError, ToolError
from chargeend_tools.logs.options import ReadOptions, with_read_options


@with_read_options
def board(
    config: Annotated[
        Path, typer.Option(help="The config, which says what is wired to the board.", metavar="FILE")
    ],
    trace: Annotated[
        Path, typer.Option(help="A log for the simulated pack and charger to follow.", metavar="LOG")
    ],
    speed: Annotated[float, typer.Option(help="How many times faster than real time.", metavar="N")] = 60,
    flash: Annotated[
        Path | None,
        typer.Option(help="Keep the board's files in this folder. Default: a temporary one.", metavar="DIR"),
    ] = None,
    reset_at: Annotated[
        list[float] | None,
        typer.Option(
            help="Cut the power briefly, this many seconds into the log. May be repeated.", metavar="S"
        ),
    ] = None,
    heap_kb: Annotated[
        int | None,
        typer.Option(help="The board's heap, in kB. Default: about a Pico's.", metavar="N", min=50, max=250),
    ] = None,
    flash_kb: Annotated[
        int | None, typer.Option(help="The size of its flash, in kB. Default: no limit.", metavar="N", min=20)
    ] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Run a virtual board with simulated chips. It prints its serial port first, for deploy and monitor."""
    if os.name != "posix":
        raise ToolError("the virtual board needs a pty, which Windows lacks; run it under WSL")
    from chargeend_tools.bench.board_config import read_board_config
    from chargeend_tools.bench.virtual import BOARD_HEAP_KB, playback_rows, serve
    from chargeend_tools.logs.read import load_logs

    if not 0.01 <= speed <= 1e9:
        raise InputError(f"--speed is {speed:g}; expected 0.01 or more, where 1 is real time")
    if not all(0 <= seconds <= 1e9 for seconds in reset_at or ()):
        raise InputError("--reset-at takes the seconds since the start of the log, 0 or more")
    if flash and flash.exists() and not flash.is_dir():
        raise InputError(f"{flash} is a file; --flash takes a folder")
    filled = read_board_config(config).config
    rows = playback_rows(load_logs([trace], filled, reading)[0])

    def announce(port: str) -> None:
        print(port, flush=True)
        steps = f"`chargeend deploy --config FILE --port {port}`, then `chargeend monitor --port {port}`"
        print(f"In another terminal, run {steps}.\nCtrl-C here cuts the power.", file=sys.stderr)

    def announce_vedirect(port: str) -> None:
        print(f"VE.Direct: {port}", flush=True)

    def announce_advertisement(packet: str) -> None:
        if select.select([], [sys.stdout], [], 0)[1]:  # a pipe that nobody reads must not hold the board up
            print(f"BTHome: {packet}", flush=True)

    for ending in (signal.SIGTERM, signal.SIGHUP):
        signal.signal(ending, signal.default_int_handler)
    with suppress(KeyboardInterrupt):
        serve(
            filled,
            rows,
            speed,
            flash,
            reset_at or (),
            announce,
            announce_vedirect,
            heap_kb or BOARD_HEAP_KB,
            flash_kb,
            announce_advertisement,
        )
