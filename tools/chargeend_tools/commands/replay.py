"""`chargeend replay`: a log through the device's gauge."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Literal

import typer

from chargeend_tools.config_file import read_config
from chargeend_tools.errors import InputError
from chargeend_tools.logs.options import ReadOptions, with_read_options
from chargeend_tools.output import Force, check_outputs
from chargeend_tools.plot_file import plot_output
from chargeend_tools.progress import progress


@with_read_options
def replay(
    log: Annotated[Path, typer.Argument(metavar="LOG", help="A CSV, text or xlsx log, or a board's record.")],
    config: Annotated[Path, typer.Option(help="The battery's config.", metavar="FILE")],
    start_soc: Annotated[
        float | None, typer.Option(help="The SOC to start at; else from the first voltage.", metavar="PCT")
    ] = None,
    method: Annotated[
        Literal["corridor", "paper", "counter"] | None, typer.Option(help="In place of the config's method.")
    ] = None,
    csv: Annotated[
        Path | None, typer.Option(help="Write each row with its SOC, as a log.", metavar="OUT")
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the run: .png, .svg or .pdf.", metavar="OUT")
    ] = None,
    force: Force = False,
    *,
    reading: ReadOptions,
) -> None:
    """Run a log through the gauge, under MicroPython."""
    from chargeend_tools.engine import Job, run_gauge
    from chargeend_tools.logs.read import load_logs
    from chargeend_tools.logs.write import csv_output, write_log
    from chargeend_tools.replay.comparison import compare
    from chargeend_tools.replay.summary import summarise

    if start_soc is not None and not 0 <= start_soc <= 100:
        raise InputError(f"--start-soc is {start_soc:g}; expected 0..100, in percent")
    check_outputs([csv_output(csv, log), plot_output(plot, "replay")], [log, config], force)
    own = read_config(config).config
    settings = {**own, "method": method or own["method"]}
    [samples] = load_logs([log], own, reading)

    states_ignored = None
    if samples.states and (start_soc is not None or settings != own):
        states_ignored = "--method" if start_soc is None else "--start-soc"
        samples = replace(samples, states={})
    job = Job(settings, samples, None if start_soc is None else round(start_soc * 100))
    with progress("Replaying") as on_progress:
        [run] = run_gauge([job], on_progress)
    comparison = compare(job, run)

    if csv:
        with progress("Writing") as on_progress:
            write_log(csv, samples, run.baseline, run.soc, on_progress, (run.least_soc, run.most_soc))
    if plot:
        from chargeend_tools.replay.plot import write_plot  # only now: reading a long log needs the memory

        write_plot(plot, job, run, comparison)
    print(summarise(job, run, states_ignored, comparison))
