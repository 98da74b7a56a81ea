"""`chargeend init`"""

import json
import shlex
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from chargeend import make_config
from chargeend.board.settings import DEFAULT_I2C
from chargeend.presets import preset
from chargeend_tools.bench.board_config import check_wiring
from chargeend_tools.errors import InputError
from chargeend_tools.output import check_outputs, replacing
from chargeend_tools.wiring import default_front_end

SPARE_PINS = {"pico": (14, 15, 16), "esp32": (25, 26, 27)}  # charger, second charger, charge-allow


def init(
    chemistry: Annotated[
        Literal["nmc", "lfp", "lto", "lead_acid"], typer.Option(help="nmc also serves NCA and LCO.")
    ],
    cells: Annotated[int, typer.Option(help="Cells in series.", metavar="N", min=1)],
    capacity_mah: Annotated[int, typer.Option(help="The pack's rated capacity.", metavar="N", min=1)],
    front_end: Annotated[Literal["analog", "bq769x0", "bq769x2"], typer.Option(help="The measuring chip.")],
    output: Annotated[Path, typer.Option("--output", "-o", help="The config to write.")] = Path(
        "config.json"
    ),
    model: Annotated[Literal["pico", "esp32"], typer.Option("--board", help="Whose pins to use.")] = "pico",
    charger: Annotated[
        Literal["ac", "dc", "both", "current"],
        typer.Option(
            help="One pin for an AC or a DC charger, a pin for each, or no pin: tell by the current."
        ),
    ] = "ac",
    charge_allow: Annotated[
        bool, typer.Option("--charge-allow", help="Add the charge-allow output.")
    ] = False,
    full_mv: Annotated[
        int | None,
        typer.Option(help="The charger's voltage per cell; else the chemistry's usual.", metavar="N"),
    ] = None,
    tail_ma: Annotated[
        int | None, typer.Option(help="The current at which the charger stops; else C/20.", metavar="N")
    ] = None,
    force: Annotated[bool, typer.Option("--force", help="Replace the output if it exists.")] = False,
) -> None:
    """Write a config for a pack and a board, with default wiring."""
    check_outputs([output], [])
    if output.is_file() and output.stat().st_size and not force:
        raise InputError(f"{output} already exists; choose another name with -o, or replace it with --force")
    settings: dict[str, Any] = {
        "chemistry": chemistry,
        "cells": cells,
        "capacity_mah": capacity_mah,
        "full_mv": preset(chemistry)["typical_full_mv"] if full_mv is None else full_mv,
        "tail_ma": max(1, capacity_mah // 20) if tail_ma is None else tail_ma,
    }
    make_config(settings, "init")  # the wiring is sized from these figures
    first, second, allow = SPARE_PINS[model]
    inputs = {"both": {"ac_pin": first, "dc_pin": second, "active": "low"}, "current": {"kind": "ac"}}
    settings["board"] = {
        "model": model,
        "i2c": DEFAULT_I2C[model],
        "charger": inputs.get(charger, {"pin": first, "kind": charger, "active": "low"}),
        **({"charge_allow": {"pin": allow}} if charge_allow else {}),
        "front_end": default_front_end(front_end, model, cells, capacity_mah, settings["full_mv"]),
    }
    check_wiring(make_config(settings, "init"), f"init with --front-end {front_end}")
    with replacing(output) as scratch:
        scratch.write_text(json.dumps(settings, indent=2) + "\n", encoding="utf-8")
    print(f"Wrote {output}. Check these against your bench, and edit the file where they differ:")
    print("\n".join(f"  {line}" for line in _assumptions(settings)))
    print(f"Then run `chargeend deploy --config {shlex.quote(str(output))}`.")


def _assumptions(settings: dict[str, Any]) -> list[str]:
    board = settings["board"]
    lines = [
        f"A charge ends at {settings['full_mv']} mV a cell (full_mv), {settings['tail_ma']} mA (tail_ma)",
        f"The shunt is {board['front_end']['current']['shunt_uohm'] / 1000:g} milliohm (shunt_uohm)",
        f"I2C is on GPIO {board['i2c']['sda']} (SDA) and {board['i2c']['scl']} (SCL) of the {board['model']}",
    ]
    for key, whose in (("pin", "the"), ("ac_pin", "the AC"), ("dc_pin", "the DC")):
        if key in board["charger"]:
            lines.append(f"GPIO {board['charger'][key]} is pulled to ground while {whose} charger is on")
    if "charge_allow" in board:
        lines.append(f"GPIO {board['charge_allow']['pin']} is the charge-allow output, with a pull-down")
    return lines + _front_end_assumptions(board["front_end"])


def _front_end_assumptions(front_end: dict[str, Any]) -> list[str]:
    if front_end["driver"] == "analog":
        thermistor = front_end["thermistors"][0]
        return [
            "The shunt is read by an INA226 at 0x40 (current.sensor)",
            *(
                f"Cell {number}'s top reaches A{tap['input']} of the ADS1115 at {tap['address']:#x} through "
                f"{tap['top_ohm'] / 1000:g} kilohm, with {tap['bottom_ohm'] / 1000:g} kilohm to ground (taps)"
                for number, tap in enumerate(front_end["taps"], 1)
            ),
            f"A 10 kilohm thermistor is on GPIO {thermistor['pin']}, "
            f"with {thermistor['pullup_ohm'] / 1000:g} kilohm to 3.3 V (thermistors)",
        ]
    limit_mv = front_end.get("protection", {}).get("overvoltage_mv")
    return [
        "The chip is at 0x08 (address), with a 10 kilohm thermistor on TS1 (thermistors)",
        f"Its overvoltage limit is set to {limit_mv} mV a cell (protection); the others stay as they are"
        if limit_mv
        else "Its protection limits stay as they are, and may not suit this pack (protection)",
        "Its FETs are not closed, unless you add protection.close_fets",
    ]
