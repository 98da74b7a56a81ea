"""The `chargeend` command."""

import io
import pkgutil
import sys
from importlib import import_module
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from chargeend import ConfigError, __version__
from chargeend_tools import commands
from chargeend_tools.errors import InputError, ToolError
from chargeend_tools.terminal import printable


class _PlainFlags:
    """Help in which a flag shows no type: typer's `<bool>` reads as if it took a value."""

    def get_params(self, ctx: Any) -> Any:
        parameters = super().get_params(ctx)  # type: ignore[misc]
        for parameter in parameters:
            if getattr(parameter, "is_flag", False):
                parameter.metavar = ""
        return parameters


class _Group(_PlainFlags, TyperGroup):
    pass


class _Command(_PlainFlags, TyperCommand):
    pass


app = typer.Typer(cls=_Group, add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print("chargeend", __version__)
        raise typer.Exit


@app.callback()
def about(
    version: Annotated[
        bool,
        typer.Option("--version", help="Show the version and exit.", callback=_print_version, is_eager=True),
    ] = False,
) -> None:
    """A battery gauge that reaches 100 % smoothly, just when the pack is full."""


for module in pkgutil.iter_modules(commands.__path__):
    app.command(cls=_Command)(getattr(import_module(f"{commands.__name__}.{module.name}"), module.name))


def main() -> None:
    if isinstance(
        sys.stdout, io.TextIOWrapper
    ):  # a name in a script that the terminal lacks must not end the work
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        app(prog_name="chargeend")
    except (ConfigError, ToolError, OSError) as error:
        print(f"chargeend: {printable(str(error))}", file=sys.stderr)
        sys.exit(
            InputError.exit_status if isinstance(error, ConfigError | InputError) else ToolError.exit_status
        )
