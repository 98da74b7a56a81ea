"""`chargeend calibrate`: a config fitted to full charges."""

import sys
from pathlib import Path
from typing import Annotated, Literal

import typer

from chargeend_tools.calibration.inputs import AllFull, ConfigPath, LogPaths, load_full_charges
from chargeend_tools.config_file import config_output, read_config
from chargeend_tools.errors import InputError
from chargeend_tools.logs.options import ReadOptions, with_read_options
from chargeend_tools.output import Force, check_outputs, replacing
from chargeend_tools.plot_file import plot_output, save_plot
from chargeend_tools.progress import progress
from chargeend_tools.terminal import printable


@with_read_options
def calibrate(
    logs: LogPaths,
    config: ConfigPath,
    output: Annotated[Path, typer.Option("--output", "-o", help="The config to write.", metavar="OUT")],
    all_full: AllFull = False,
    soc_threshold: Annotated[
        float | None,
        typer.Option(
            help="For method paper: the SOC at which the correction begins, usually 80.", metavar="PCT"
        ),
    ] = None,
    ttc_threshold: Annotated[
        float | None, typer.Option(help="Or how many minutes before full it begins.", metavar="MINUTES")
    ] = None,
    threshold_map: Annotated[
        Literal["auto", "fixed", "linear", "nonlinear"],
        typer.Option(
            help="For method paper: how the threshold follows temperature; auto chooses by cross-validation."
        ),
    ] = "auto",
    plot: Annotated[
        Path | None, typer.Option(help="Draw the fits: .png, .svg or .pdf.", metavar="OUT")
    ] = None,
    force: Force = False,
    *,
    reading: ReadOptions,
) -> None:
    """Fit a config to your battery and charger, from logs of full charges."""
    from chargeend_tools.calibration import report
    from chargeend_tools.calibration.fit import fit_config
    from chargeend_tools.calibration.landmark import Landmark
    from chargeend_tools.calibration.settings import as_json

    _check_thresholds(soc_threshold, ttc_threshold)
    given = read_config(config)
    outputs = [config_output(output, given.settings), plot_output(plot, "calibrate")]
    check_outputs(outputs, [*logs, config], force)
    charges = load_full_charges(logs, given.config, reading, all_full)
    landmark = Landmark(soc_threshold) if soc_threshold else Landmark(to_full_min=ttc_threshold)
    paper_flags = soc_threshold or ttc_threshold or threshold_map != "auto"
    wants_paper = bool(paper_flags) or given.config["method"] == "paper"
    with progress("Tuning") as on_progress:
        calibration = fit_config(
            charges, given, landmark if wants_paper else None, threshold_map, on_progress
        )

    with replacing(output) as scratch:
        scratch.write_text(as_json(calibration.settings) + "\n", encoding="utf-8")
        if plot:
            from chargeend_tools.calibration.plot import draw

            save_plot(draw(calibration), plot, "calibrate", dpi=100)
    print(*report.describe(calibration), printable(f"Wrote {output}"), sep="\n", flush=True)
    for warning in (
        *report.charger_warnings(calibration),
        *(report.warnings(calibration) if wants_paper else ()),
    ):
        print(f"warning: {warning}", file=sys.stderr)


def _check_thresholds(soc_pct: float | None, to_full_min: float | None) -> None:
    if soc_pct is not None and to_full_min is not None:
        raise InputError("--soc-threshold and --ttc-threshold both say where the correction begins; give one")
    if soc_pct is not None and not 1 <= soc_pct <= 99:
        raise InputError(f"--soc-threshold is {soc_pct:g}; expected 1..99, in percent")
    if to_full_min is not None and not 0 < to_full_min <= 1440:
        raise InputError(
            f"--ttc-threshold is {to_full_min:g}; expected more than 0 and at most 1440, in minutes"
        )
