"""`chargeend monitor`"""

import math
import signal
import time
from collections.abc import Callable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from chargeend_tools.errors import InputError, ToolError
from chargeend_tools.output import Force, Output, check_outputs

if TYPE_CHECKING:
    from chargeend_tools.bench.commands import Command


def monitor(
    port: Annotated[
        str | None, typer.Option(help="The board's serial port. Default: the only USB one.", metavar="P")
    ] = None,
    record: Annotated[
        Path | None, typer.Option(help="Write every reading to this new CSV log.", metavar="OUT")
    ] = None,
    seconds: Annotated[
        float | None,
        typer.Option(help="Stop after this many seconds. Default: at Ctrl-C.", metavar="N", min=0),
    ] = None,
    set_soc: Annotated[
        float | None, typer.Option(help="First set the SOC, in percent.", metavar="PCT", min=0, max=100)
    ] = None,
    zero_current: Annotated[
        bool,
        typer.Option(
            "--zero-current", help="First calibrate the current sensor's zero. No current may flow."
        ),
    ] = False,
    forget: Annotated[
        bool,
        typer.Option(
            "--forget", help="First drop what the gauge has learned, and the current sensor's zero."
        ),
    ] = False,
    clear_zero: Annotated[bool, typer.Option("--clear-zero", help="First undo --zero-current.")] = False,
    clear_trips: Annotated[
        bool,
        typer.Option(
            "--clear-trips", help="First clear the chip's protection trips, if their cause has gone."
        ),
    ] = False,
    backup: Annotated[
        Path | None,
        typer.Option(
            help="Copy the board's SOC, learning and history to this file, and exit.", metavar="FILE"
        ),
    ] = None,
    restore: Annotated[
        Path | None, typer.Option(help="Load this backup into the board, and exit.", metavar="FILE")
    ] = None,
    mqtt: Annotated[
        str | None,
        typer.Option(
            help="Publish to this broker for Home Assistant: mqtt://HOST:PORT, or mqtts:// for TLS.",
            metavar="URL",
        ),
    ] = None,
    force: Force = False,
    new_pack: Annotated[
        bool,
        typer.Option(
            "--new-pack",
            help="First drop the learning and the history, and take the SOC from the voltage. "
            "Use it after connecting another pack or cell.",
        ),
    ] = False,
) -> None:
    """Show a running board's readings. It can also record them, publish them, or send the board a command."""
    from chargeend_tools.bench.backup import backup_output
    from chargeend_tools.bench.commands import NEW_PACK
    from chargeend_tools.bench.link import Link
    from chargeend_tools.bench.ports import find_port
    from chargeend_tools.bench.record import recording
    from chargeend_tools.bench.view import View
    from chargeend_tools.bench.watch import SILENT, Watch

    for flag, value in (("--seconds", seconds), ("--set-soc", set_soc)):
        if value is not None and math.isnan(value):
            raise InputError(f"{flag} is not a number")
    if zero_current and clear_zero:
        raise InputError("--clear-zero undoes --zero-current; give one of them")
    if new_pack and restore:
        raise InputError("--new-pack would drop what --restore brings back; give one of them")
    check_outputs([Output(record), backup_output(backup)], [restore] if restore else [], force)
    view, publisher = View(is_unattended=mqtt is not None), None
    commands = _transfers(backup, restore, view.tell)
    if commands and seconds is None and not (record or mqtt):
        seconds = 0
    commands += (
        [NEW_PACK] * new_pack + ["forget"] * forget + ["unzero"] * clear_zero + ["zero"] * zero_current
    )
    commands += ["clear"] * clear_trips + ([] if set_soc is None else [f"soc {abs(set_soc):.2f}"])
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as stack:
        if mqtt is not None:
            from chargeend_tools.mqtt import publishing

            publisher = stack.enter_context(publishing(mqtt, view.tell))
        recorder = stack.enter_context(recording(record, force)) if record else None
        link = stack.enter_context(closing(Link(port or find_port())))
        link.open()
        watch = Watch(link, view.tell, recorder, commands)
        end_s = time.monotonic() + (math.inf if seconds is None else seconds)
        with view.showing(watch) as redraw, suppress(KeyboardInterrupt):
            # However short the time given, wait for one reading and for the answers, while they can come.
            while time.monotonic() < end_s or not (watch.trouble or watch.is_satisfied):
                watch.update()
                if publisher:
                    publisher.update(watch)
                redraw()
        if not watch.reading and not (watch.info and watch.unanswered):
            raise ToolError(f"{link.port}: {watch.explanation or SILENT}")
        if watch.unanswered:
            raise ToolError(f"{link.port}: the board did not confirm #{watch.unanswered[0]}")
    if recorder:
        print(f"Recorded {recorder.rows:,} rows in {record}")
        if recorder.breaks:
            print(f"Gaps in the recording, from a reset, a command or missed readings: {recorder.breaks:,}")


def _transfers(
    backup: Path | None, restore: Path | None, tell: Callable[[str], None]
) -> "list[Command | str]":
    """The backup comes first, so that it holds what a restore or any other command replaces."""
    from chargeend_tools.bench.backup import fetch, put_back, read_backup
    from chargeend_tools.bench.commands import Command

    commands: list[Command | str] = []
    if backup:
        commands.append(Command("backup", fetch(backup)))
    if restore:
        saved = read_backup(restore)
        if saved.history is None:
            tell(f"warning: the history in {restore} is damaged, so only the SOC and learning are restored")
        commands.append(Command("restore", put_back(saved)))
    return commands
