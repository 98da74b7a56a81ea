"""`chargeend demo`: the three methods on a shipped, simulated charge."""

from pathlib import Path
from typing import Annotated

import typer

from chargeend_tools.config_file import read_config
from chargeend_tools.output import check_outputs, check_plot_name, replacing

TRACES = Path(__file__).parent.parent / "traces"
LOG, CONFIG = TRACES / "nmc_cccv_warm.csv", TRACES / "nmc_cccv.json"
LOW_PCT, HIGH_PCT = -15, 15
STORY = "A simulated NMC cell on a CC-CV charger, with a four-key config and no calibration"


def demo(
    plot: Annotated[Path, typer.Option(help="Where to draw it: .png, .svg or .pdf.", metavar="OUT")] = Path(
        "chargeend-demo.png"
    ),
    csv: Annotated[
        Path | None, typer.Option(help="Write each row with its SOC, as a log.", metavar="OUT")
    ] = None,
) -> None:
    """Correct a wrong SOC on a simulated charge, and compare the methods."""
    from dataclasses import replace

    from chargeend_tools.calibration.charges import find_charges
    from chargeend_tools.engine import Job, run_gauge
    from chargeend_tools.evaluation.comparison_plot import draw_comparison
    from chargeend_tools.evaluation.tables import print_methods
    from chargeend_tools.evaluation.trials import compare_methods, make_trials
    from chargeend_tools.logs.read import read_log
    from chargeend_tools.logs.write import write_log
    from chargeend_tools.replay.summary import summarise

    check_outputs([plot, csv], [LOG, CONFIG])
    check_plot_name(plot)
    config = read_config(CONFIG).config
    log = replace(read_log(LOG, config), name=LOG.name)
    trials = make_trials(find_charges(log, config))
    methods = compare_methods(trials, config)

    # The replay begins where the trials do, and runs on through the rest that follows the charge.
    low = next(trial for trial in trials if trial.error_pct == LOW_PCT)
    start = int(log.time_s.searchsorted(low.charge.log.time_s[0])) - 1
    job = Job(config, log.rows(start, len(log)), low.start_soc)
    [run] = run_gauge([job])

    with replacing(plot) as scratch:
        draw_comparison(methods, (LOW_PCT, HIGH_PCT), STORY).savefig(scratch, dpi=110)
        if csv:
            write_log(csv, job.log, run.baseline, run.soc)
    print(f"{STORY}.\nThe gauge starts {-LOW_PCT} points low.\n\n{summarise(job, run)}\n")
    print_methods(methods)
    print("\nWrote", " and ".join(str(path) for path in (plot, csv) if path))
