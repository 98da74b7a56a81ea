"""`chargeend evaluate`: the paper's experiments, and the methods side by side."""

from pathlib import Path
from typing import Annotated

import typer

from chargeend_tools.calibration.inputs import AllFull, ConfigPath, LogPaths, load_full_charges
from chargeend_tools.config_file import read_config
from chargeend_tools.logs.options import ReadOptions, with_read_options
from chargeend_tools.output import check_outputs, check_plot_name, replacing
from chargeend_tools.progress import progress


@with_read_options
def evaluate(
    logs: LogPaths,
    config: ConfigPath,
    all_full: AllFull = False,
    plot: Annotated[
        Path | None, typer.Option(help="Draw the paper's figures 7-10: .png, .svg or .pdf.", metavar="OUT")
    ] = None,
    *,
    reading: ReadOptions,
) -> None:
    """Compare the methods, and repeat the paper's experiments, on logs of full charges."""
    from chargeend_tools.evaluation.experiments import run_experiments
    from chargeend_tools.evaluation.tables import print_evaluation

    check_outputs([plot], [*logs, config])
    check_plot_name(plot)
    settings = read_config(config).config
    charges = load_full_charges(logs, settings, reading, all_full)
    with progress("Evaluating") as on_progress:
        evaluation = run_experiments(charges, settings, on_progress)
    if plot:
        from chargeend_tools.evaluation.plots import draw_experiments

        with replacing(plot) as scratch:
            draw_experiments(evaluation).savefig(scratch, dpi=90)
    print_evaluation(evaluation)
