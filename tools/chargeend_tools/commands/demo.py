"""`chargeend demo`: the gauge through a whole cycle of a shipped, simulated cell."""

from pathlib import Path
from typing import Annotated

import typer

from chargeend_tools.output import Force, check_outputs
from chargeend_tools.plot_file import plot_output, save_plot
from chargeend_tools.terminal import printable


def demo(
    plot: Annotated[Path, typer.Option(help="Where to draw it: .png, .svg or .pdf.", metavar="OUT")] = Path(
        "chargeend-demo.png"
    ),
    csv: Annotated[
        Path | None, typer.Option(help="Write every row, with its SOC, to a CSV file.", metavar="OUT")
    ] = None,
    range_plot: Annotated[
        Path | None,
        typer.Option(help="Also draw how the uncertainty interval widens and narrows.", metavar="OUT"),
    ] = None,
    force: Force = False,
) -> None:
    """See the gauge correct a wrong SOC over one simulated cycle. Needs no hardware."""
    from chargeend_tools.calibration.charges import find_charges
    from chargeend_tools.demo.cycles import CONFIG, HIGH_PCT, LOG, TITLE, first_cycle, last_cycle
    from chargeend_tools.demo.pictures import draw_cycle, draw_interval
    from chargeend_tools.evaluation.rules import reset_at_full
    from chargeend_tools.evaluation.tables import print_methods
    from chargeend_tools.evaluation.trials import compare_methods, make_trials, run_rule
    from chargeend_tools.logs.write import csv_output
    from chargeend_tools.replay.replaying import write_csv
    from chargeend_tools.replay.summary import summarise

    outputs = [plot_output(plot, "demo"), plot_output(range_plot, "demo"), csv_output(csv, LOG)]
    check_outputs(outputs, [LOG, CONFIG], force)
    cycle = first_cycle()
    job, run = cycle.job, cycle.run
    trials = make_trials(find_charges(job.log, job.config))
    methods = {"reset at full": run_rule(reset_at_full, trials, job.config)} | compare_methods(
        trials, job.config
    )

    save_plot(draw_cycle(cycle), plot, "demo", dpi=110)
    if range_plot:
        save_plot(draw_interval(last_cycle()), range_plot, "demo", dpi=110)
    if csv:
        write_csv(csv, job.log, run)
    print(f"{TITLE}.\nThe gauge starts {HIGH_PCT} points high.\n\n{summarise(job, run)}\n")
    print_methods(methods)
    print("\nWrote", printable(" and ".join(str(path) for path in (plot, range_plot, csv) if path)))
