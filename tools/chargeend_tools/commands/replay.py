"""`chargeend replay`: a log through the device's gauge, or through a Corrector over the log's own SOC."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from chargeend_tools.config_file import read_config
from chargeend_tools.logs.options import ReadOptions, with_read_options
from chargeend_tools.output import Force, check_outputs
from chargeend_tools.plot_file import plot_output
from chargeend_tools.progress import progress


@with_read_options
def replay(
    log: Annotated[
        Path, typer.Argument(metavar="LOG", help="A CSV, text or xlsx log, or a board's recording.")
    ],
    config: Annotated[Path, typer.Option(help="The battery's config.", metavar="FILE")],
    start_soc: Annotated[
        float | None,
        typer.Option(help="The SOC to start at. Without it, the first voltage is used.", metavar="PCT"),
    ] = None,
    method: Annotated[
        Literal["corridor", "paper", "counter"] | None,
        typer.Option(help="Use corridor, paper or counter in place of the config's method.", metavar="NAME"),
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(help="Write every row, with its SOC, to a CSV file.", metavar="OUT")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the run: .png, .svg or .pdf.", metavar="OUT")
    ] = None,
    force: Force = False,
    *,
    baseline_column: Annotated[
        str | None,
        typer.Option(help="Run a Corrector over this column: your own SOC, in percent.", metavar="NAME"),
    ] = None,
    start: Annotated[
        str | None,
        typer.Option(
            "--from",
            help="Zoom the plot and the lists of events, from this time after the first row: "
            "15.1d, 2h, 90min or 1:30:00. A bare number is in the unit of the plot's time axis.",
            metavar="TIME",
        ),
    ] = None,
    stop: Annotated[
        str | None, typer.Option("--to", help="End the zoom at this time.", metavar="TIME")
    ] = None,
    reading: ReadOptions,
) -> None:
    """Run a log through the gauge, and show what it did and why."""
    from chargeend_tools.logs.read import load_logs
    from chargeend_tools.logs.write import csv_output
    from chargeend_tools.replay.clock import Clock
    from chargeend_tools.replay.comparison import compare
    from chargeend_tools.replay.replaying import Choices, replay_log, write_csv
    from chargeend_tools.replay.summary import summarise

    choices = Choices(start_soc, method, baseline_column)
    choices.check()
    check_outputs([csv_output(csv, log), plot_output(plot, "replay")], [log, config], force)
    settings = read_config(config).config
    [samples] = load_logs([log], settings, choices.reading(reading))
    span = None if start is None and stop is None else Clock(samples).span(start, stop)
    with progress("Replaying") as on_progress:
        job, run, states_ignored = replay_log(samples, settings, choices, bool(csv), on_progress)
    comparison = compare(job, run)

    if csv:
        with progress("Writing") as on_progress:
            write_csv(csv, job.log, run, on_progress)
    if plot:
        from chargeend_tools.replay.plot import write_plot  # only now: reading a long log needs the memory

        write_plot(plot, job, run, comparison, span)
    print(summarise(job, run, states_ignored, comparison, span))
