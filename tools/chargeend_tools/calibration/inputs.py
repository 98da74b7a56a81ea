"""What `calibrate` and `evaluate` are both given. `--help` imports this, so numpy stays out of its top."""

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from chargeend_tools.errors import InputError
from chargeend_tools.logs.options import ReadOptions
from chargeend_tools.terminal import printable

if TYPE_CHECKING:
    from chargeend_tools.calibration.charges import Charge
    from chargeend_tools.logs.log import Log

LogPaths = Annotated[list[Path], typer.Argument(metavar="LOG...", help="Logs with one or more full charges.")]
ConfigPath = Annotated[Path, typer.Option(help="The battery's config.", metavar="FILE")]
AllFull = Annotated[
    bool,
    typer.Option("--all-full", help="Treat each log's last charge as full, even if it does not look so."),
]


def load_full_charges(
    paths: Sequence[Path], config: dict[str, Any], reading: ReadOptions, all_full: bool
) -> "list[Charge]":
    """The full charges in the logs, of which there is at least one. Prints why each other was left out."""
    return full_charges(load_each(paths, config, reading), config, all_full)


def load_each(paths: Sequence[Path], config: dict[str, Any], reading: ReadOptions) -> "list[Log]":
    """Each log once, with a board's recording mended like any other."""
    from chargeend_tools.logs.read import load_logs

    return load_logs(list(dict.fromkeys(paths)), config, reading, mend_records=True)


def full_charges(logs: "Sequence[Log]", config: dict[str, Any], all_full: bool) -> "list[Charge]":
    from chargeend_tools.calibration.charger import find_chargers
    from chargeend_tools.calibration.charges import select_full

    selection = select_full(logs, config, all_full, find_chargers(logs, config, all_full))
    for line in selection.left_out:
        print(printable(f"left out: {line}"))
    if selection.full:
        return selection.full
    if all_full:
        raise InputError(
            "the logs hold no charge; check capacity_mah, the mode column and the current's sign"
        )
    raise InputError(
        "no charge in the logs ended full. If those above did, put the voltage and the current at which "
        "they ended in the config, as full_mv and tail_ma. Or give --all-full, "
        "which treats each log's last charge as full"
    )
