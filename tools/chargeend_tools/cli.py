"""The `chargeend` command."""

import pkgutil
import sys
from importlib import import_module

import typer

from chargeend import ConfigError
from chargeend_tools import commands
from chargeend_tools.errors import InputError, ToolError

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)


@app.callback()
def about() -> None:
    """A battery gauge that reaches 100 % smoothly, just when the pack is full."""


for module in pkgutil.iter_modules(commands.__path__):
    app.command()(getattr(import_module(f"{commands.__name__}.{module.name}"), module.name))


def main() -> None:
    try:
        app(prog_name="chargeend")
    except (ConfigError, ToolError, OSError) as error:
        print(f"chargeend: {error}", file=sys.stderr)
        sys.exit(
            InputError.exit_status if isinstance(error, ConfigError | InputError) else ToolError.exit_status
        )
