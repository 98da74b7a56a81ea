"""`chargeend learned`: what a gauge knows of its pack and its chargers."""

import sys
from pathlib import Path
from typing import Annotated

import typer

from chargeend_tools.calibration.inputs import ConfigPath
from chargeend_tools.config_file import read_config
from chargeend_tools.errors import InputError
from chargeend_tools.logs.options import ReadOptions, with_read_options
from chargeend_tools.output import Force, check_outputs
from chargeend_tools.plot_file import plot_output, save_plot
from chargeend_tools.terminal import printable


@with_read_options
def learned(
    file: Annotated[
        Path, typer.Argument(metavar="FILE", help="From monitor --backup or --record, or any other log.")
    ],
    config: ConfigPath,
    plot: Annotated[
        Path | None,
        typer.Option(
            help="Draw its voltage curves and charge-end tables: .png, .svg or .pdf.", metavar="OUT"
        ),
    ] = None,
    force: Force = False,
    *,
    reading: ReadOptions,
) -> None:
    """Show what a gauge has learned: the capacity, resistance, voltage curves and chargers."""
    from chargeend_tools.learned.source import gauge_in, settled_parameters
    from chargeend_tools.learned.words import describe

    check_outputs([plot_output(plot, "learned")], [file, config], force)
    settings = read_config(config).config
    gauge = gauge_in(file, settings, reading)
    if not (parameters := settled_parameters(gauge, settings)):
        raise InputError(f"{config}: method {settings['method']} learns nothing; only method corridor does")
    if gauge.notice:
        advice = "To see all that it knew, give the config that it ran with"
        print(printable(f"warning: in reading {file}, {gauge.notice}. {advice}"), file=sys.stderr)
    if plot:
        from chargeend_tools.learned.plot import draw

        save_plot(draw(parameters, settings), plot, "learned", dpi=100)
    print(describe(gauge, parameters, settings))
