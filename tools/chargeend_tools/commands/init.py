"""`chargeend init`"""

import json
import shlex
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from chargeend import make_config
from chargeend.frontends import check_front_end
from chargeend_tools.bench.board_config import check_wiring
from chargeend_tools.checklist import assumptions, hazards
from chargeend_tools.output import Output, check_outputs, replacing
from chargeend_tools.wiring import BMS_DRIVERS, default_board, default_front_end, highest_cell_mv


def init(
    chemistry: Annotated[
        Literal["nmc", "lfp", "lto", "lead_acid"], typer.Option(help="nmc also serves NCA and LCO.")
    ],
    cells: Annotated[int, typer.Option(help="Cells in series.", metavar="N", min=1)],
    capacity_mah: Annotated[int, typer.Option(help="The pack's rated capacity.", metavar="N", min=1)],
    front_end: Annotated[
        Literal["ina219", "ina226", "ina228", "jk", "jbd", "daly", "bq769x0", "bq769x2", "analog"],
        typer.Option(
            help="One chip: ina219, ina226 or ina228. A smart BMS: jk, jbd or daly. "
            "With a tap on each cell: bq769x0, bq769x2 or analog.",
            metavar="NAME",
        ),
    ],
    output: Annotated[Path, typer.Option("--output", "-o", help="The config to write.")] = Path(
        "config.json"
    ),
    model: Annotated[
        Literal["pico", "pico_w", "pico2", "esp32", "esp32_c3", "esp32_s3"],
        typer.Option(
            "--board",
            help="Whose pins to use: pico, pico_w, pico2, esp32, esp32_c3 or esp32_s3.",
            metavar="NAME",
        ),
    ] = "pico",
    charger: Annotated[
        Literal["ac", "dc", "both", "current"] | None,
        typer.Option(
            help="One pin for an AC or a DC charger, a pin for each, or no pin: tell by the current. "
            "If unset: current with a BMS, else ac."
        ),
    ] = None,
    charge_allow: Annotated[
        bool, typer.Option("--charge-allow", help="Add the charge-allow output.")
    ] = False,
    full_mv: Annotated[
        int | None, typer.Option(help="The charger's voltage per cell; else it is learned.", metavar="N")
    ] = None,
    tail_ma: Annotated[
        int | None,
        typer.Option(help="The current at which the charger stops; else it is learned.", metavar="N"),
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace a different file of that name.")] = False,
    shunt_uohm: Annotated[
        int | None,
        typer.Option(
            help="The shunt, in microohms; else the usual breakout's, or one sized for the pack.",
            metavar="N",
            min=1,
        ),
    ] = None,
    vedirect: Annotated[bool, typer.Option("--vedirect", help="Add the VE.Direct output.")] = False,
) -> None:
    """Write a config for a pack and a board, with default wiring."""
    settings: dict[str, Any] = {"chemistry": chemistry, "cells": cells, "capacity_mah": capacity_mah}
    settings |= {
        key: value for key, value in (("full_mv", full_mv), ("tail_ma", tail_ma)) if value is not None
    }
    pack = make_config(settings, "init")
    expected_mv = highest_cell_mv(pack) if front_end == "analog" else pack["full_mv"]
    is_bms, source = front_end in BMS_DRIVERS, f"init with --front-end {front_end}"
    sensing = default_front_end(front_end, model, cells, capacity_mah, expected_mv, shunt_uohm)
    board = default_board(model, sensing, charger or ("current" if is_bms else "ac"), charge_allow, vedirect)
    if is_bms:
        driver: Any = check_front_end(make_config(settings | {"board": board}, source), source)
        settings["dead_band_ma"] = driver.DEAD_BAND_MA
    settings["board"] = board
    config = make_config(settings, source)
    check_wiring(config, source)

    _write(json.dumps(settings, indent=2) + "\n", output, force)
    print(f"Wrote {output}. Check these against your bench, and edit the file where they differ:")
    for line in assumptions(config):
        print(f"  {line}")
    for line in hazards(config):
        print(f"Warning: {line}")
    print(f"Then run `chargeend deploy --config {shlex.quote(str(output))}`.")


def _write(text: str, path: Path, force: bool) -> None:
    """Only the very same config counts as its own output: any other may hold a bench's wiring."""

    def objection(existing: Path) -> str | None:
        try:
            with existing.open(encoding="utf-8", errors="replace") as file:
                return None if file.read(len(text) + 1) == text else "already exists"
        except OSError:
            return "already exists"

    check_outputs([Output(path, objection)], [], force)
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
