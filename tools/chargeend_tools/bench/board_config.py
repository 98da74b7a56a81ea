"""Checking, on the host, all of a config that a board would stumble over."""

import sys
from pathlib import Path
from typing import Any

from chargeend.board.settings import board_settings, pins_in_use
from chargeend.frontends import check_front_end
from chargeend_tools.config_file import ConfigFile, read_config
from chargeend_tools.errors import InputError

GPIO = {
    "pico": {*range(23), 26, 27, 28},
    # Less the REPL's and the flash's
    "esp32": {0, 2, 4, 5, *range(12, 20), 21, 22, 23, 25, 26, 27, *range(32, 40)},
}
ESP32_INPUT_ONLY = range(34, 40)  # and with no pull-up or pull-down


def read_board_config(path: Path) -> ConfigFile:
    """A user's own driver is looked for beside the config."""
    found = read_config(path)
    sys.path.append(str(path.absolute().parent))
    check_wiring(found.config, str(path))
    return found


def check_wiring(config: dict[str, Any], source: str) -> None:
    settings = board_settings(config, source)
    model = settings["model"]
    if model not in GPIO:
        return
    for key, pin in pins_in_use(settings, check_front_end(config, source)):
        if pin not in GPIO[model]:
            raise InputError(
                f"{source}: {key} uses pin {pin}, which is not a free GPIO of the {model}; "
                'give GPIO numbers, not header positions, or set board.model to "other"'
            )
        if model == "esp32" and pin in ESP32_INPUT_ONLY and key != "board.front_end":
            raise InputError(
                f"{source}: {key} is {pin}, which on an esp32 cannot drive or pull; choose a pin under 34"
            )
    bus, sda, scl = (settings["i2c"][key] for key in ("bus", "sda", "scl"))
    if model == "pico" and (bus > 1 or (sda % 4, scl % 4) != (2 * bus, 2 * bus + 1)):
        raise InputError(
            f"{source}: board.i2c: a pico has no bus {bus} on sda {sda} and scl {scl}; "
            "bus 0 takes 0 and 1, 4 and 5, and so on, and bus 1 takes 2 and 3, 6 and 7, and so on"
        )
