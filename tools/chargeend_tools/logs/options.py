"""The flags that settle how a log is read, declared once for every command that reads one.

    @with_read_options
    def calibrate(logs: list[Path], *, reading: ReadOptions) -> None:
        from chargeend_tools.logs.read import load_logs

        ... load_logs(logs, config, reading)

This module is imported for `--help`, so it stays free of numeric libraries.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, fields
from functools import wraps
from typing import Annotated, Any, Literal

import typer


def _flag(text: str, metavar: str | None = None, **limits: Any) -> Any:
    return typer.Option(help=text, metavar=metavar, rich_help_panel="Reading the log", **limits)


@dataclass(frozen=True)
class ReadOptions:
    """What the user says about a log. Whatever is left at None is worked out from the file."""

    mode: Annotated[
        Literal["ac", "dc"] | None,
        _flag("What charging counts as when the log has no mode column: ac if unset."),
    ] = None
    time_column: Annotated[
        str | None, _flag("The column of times: its name, or its number from 1.", "COL")
    ] = None
    current_column: Annotated[str | None, _flag("The column of currents.", "COL")] = None
    voltage_column: Annotated[
        list[str] | None, _flag("A column of voltages; repeat for each cell.", "COL")
    ] = None
    temperature_column: Annotated[
        list[str] | None, _flag("A column of temperatures; repeat for each sensor, or say none.", "COL")
    ] = None
    direction_column: Annotated[
        str | None, _flag("The column that says C or D, for a current with no sign.", "COL")
    ] = None
    time_unit: Annotated[
        Literal["ns", "us", "ms", "s", "min", "h", "d"] | None, _flag("The unit of time.")
    ] = None
    current_unit: Annotated[Literal["uA", "mA", "cA", "dA", "A"] | None, _flag("The unit of current.")] = None
    voltage_unit: Annotated[Literal["uV", "mV", "cV", "V"] | None, _flag("The unit of voltage.")] = None
    temperature_unit: Annotated[Literal["C", "dC", "K", "F"] | None, _flag("The unit of temperature.")] = None
    positive_current: Annotated[
        Literal["charge", "discharge"] | None, _flag("What a positive current does to the battery.")
    ] = None
    cells: Annotated[
        int | None, _flag("Cells in series behind the voltage column.", "N", min=1, max=1000)
    ] = None
    date_order: Annotated[Literal["dmy", "mdy", "ymd"] | None, _flag("How to read a date like 01/02/03.")] = (
        None
    )
    decimal: Annotated[Literal["point", "comma"] | None, _flag("The decimal mark.")] = None
    encoding: Annotated[str | None, _flag("The text encoding, such as cp1251.", "NAME")] = None
    sheet: Annotated[str | None, _flag("The sheet of a workbook.", "NAME")] = None
    max_gap_s: Annotated[
        int | None, _flag("The longest time between rows that is still counted.", "N", min=1, max=86400)
    ] = None


@dataclass(frozen=True)
class BaselineOptions(ReadOptions):
    """For `replay --baseline-column`: that column, as it stands, becomes the Log's `logged_pct`."""

    baseline_column: str | None = None


def with_read_options(command: Callable[..., None]) -> Callable[..., None]:
    """Give a typer command one flag per field of ReadOptions, in place of its `reading` parameter."""
    own = [each for each in inspect.signature(command).parameters.values() if each.name != "reading"]
    flags = [
        inspect.Parameter(field.name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=field.type)
        for field in fields(ReadOptions)
    ]

    @wraps(command)
    def with_flags(**arguments: Any) -> None:
        reading = ReadOptions(**{flag.name: arguments.pop(flag.name, None) or None for flag in flags})
        command(**arguments, reading=reading)

    with_flags.__signature__ = inspect.Signature(own + flags)  # type: ignore[attr-defined]
    with_flags.__annotations__ = {each.name: each.annotation for each in own + flags}
    return with_flags
