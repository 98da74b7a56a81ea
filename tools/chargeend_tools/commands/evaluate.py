"""`chargeend evaluate`: the methods side by side and the paper's experiments, or the manual's figures."""

from pathlib import Path
from typing import Annotated, Literal

import typer

from chargeend_tools.calibration.inputs import AllFull, ConfigPath, LogPaths, full_charges, load_each
from chargeend_tools.config_file import read_config
from chargeend_tools.errors import InputError
from chargeend_tools.logs.options import ReadOptions, with_read_options
from chargeend_tools.output import Force, check_outputs
from chargeend_tools.plot_file import plot_output, save_plot
from chargeend_tools.progress import progress


@with_read_options
def evaluate(
    logs: LogPaths,
    config: ConfigPath,
    all_full: AllFull = False,
    plot: Annotated[
        Path | None,
        typer.Option(
            help="Draw the result, as .png, .svg or .pdf. With --score, only 'life' has a picture.",
            metavar="OUT",
        ),
    ] = None,
    score: Annotated[
        Literal["charges", "misfits", "life", "all"] | None,
        typer.Option(
            help="Compare with the ways that other gauges work. 'charges' scores the end of each charge; "
            "'misfits', a charger that does not match the config; 'life', whole cycles with faults added; "
            "and 'all', whichever of these the logs allow.",
            metavar="WHAT",
        ),
    ] = None,
    force: Force = False,
    *,
    reading: ReadOptions,
) -> None:
    """Measure how accurate the gauge is on your logs, beside other methods."""
    from chargeend_tools.evaluation.experiments import run_experiments
    from chargeend_tools.evaluation.scores import Scores
    from chargeend_tools.evaluation.tables import print_evaluation

    if plot and score and (score != "life" or len(logs) > 1):
        raise InputError(
            "--plot goes with --score only as --score life, and on one log; leave out one of the two flags"
        )
    check_outputs([plot_output(plot, "evaluate")], [*logs, config], force)
    given = read_config(config)
    loaded = load_each(logs, given.config, reading)
    if score:
        scores = Scores(loaded, given, all_full)
        scores.print(score)
        if plot:
            from chargeend_tools.evaluation.cycle_plot import draw_cycles

            save_plot(draw_cycles(scores.cycle_results[0]), plot, "evaluate", dpi=90)
        return

    charges = full_charges(loaded, given.config, all_full)
    with progress("Evaluating") as on_progress:
        evaluation = run_experiments(charges, given.config, on_progress)
    if plot:
        from chargeend_tools.evaluation.plots import draw_experiments

        save_plot(draw_experiments(evaluation), plot, "evaluate", dpi=90)
    print_evaluation(evaluation, given.config["method"])
