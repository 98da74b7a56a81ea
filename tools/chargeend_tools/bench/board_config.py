"""Checking, on the host, a config's pins and buses against the board that it is for."""

import sys
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any

from chargeend.board.settings import board_settings, pins_in_use
from chargeend.frontends import check_front_end
from chargeend_tools.bench.boards import BOARDS, OCTAL_PSRAM_GPIO, Bus, chip_of
from chargeend_tools.config_file import ConfigFile, read_config
from chargeend_tools.errors import InputError
from chargeend_tools.wiring import INA226_MOST_MV


def read_board_config(path: Path) -> ConfigFile:
    """A user's own driver is looked for beside the config."""
    found = read_config(path)
    sys.path.append(str(path.absolute().parent))
    check_wiring(found.config, str(path))
    return found


def check_wiring(config: dict[str, Any], source: str, model: str | None = None) -> None:
    """Against the config's own model, unless the board is known to be another."""
    settings = board_settings(config, source)
    model = model or settings["model"]
    if model in BOARDS and (fault := next(_faults(settings, check_front_end(config, source), model), None)):
        raise InputError(f"{source}: {fault}")


def check_against_board(config: dict[str, Any], source: str, machine: str) -> Iterator[str]:
    """Warnings, for a board that describes itself as `machine`. Raises InputError if it lacks the pins."""
    settings, chip = board_settings(config, source), chip_of(machine)
    model = settings["model"]
    if model in BOARDS and BOARDS[model].chip != chip:
        mismatch = f"{source} is for the {model}, but the board says that it is: {machine}"
        if found := next((name for name, board in BOARDS.items() if board.chip == chip), None):
            try:
                check_wiring(config, source, found)
            except InputError as error:
                raise InputError(
                    f"{mismatch}. `chargeend init --board {found}` gives its pins.\n{error}"
                ) from None
        yield f"{mismatch}. {'It has those pins too' if found else 'Its pins are not checked'}"
    if chip == BOARDS["esp32_s3"].chip:
        yield from _psram_clashes(config, source, has_octal_psram="OCTAL" in machine.upper())
    if chip == BOARDS["pico2"].chip and settings["charger"]["active"] == "high":
        yield (
            'an RP2350\'s own pull-down cannot hold a pin low (erratum E9): with "active": "high", '
            "each charger pin needs 4.7 kilohm to ground, or a charge may never seem to end"
        )
    front_end, pack_mv = settings["front_end"], config["cells"] * config["full_mv"]
    current = front_end["current"] if front_end["driver"] == "analog" else {}
    if current.get("sensor") == "ina226" and "side" not in current and pack_mv > INA226_MOST_MV:
        yield (
            f"the pack reaches {pack_mv / 1000:g} V, too much for an INA226 on the high side: "
            'see that its shunt is in the negative lead, and add "side": "low" beside its shunt_uohm'
        )


def _psram_clashes(config: dict[str, Any], source: str, has_octal_psram: bool) -> Iterator[str]:
    """Only a build that uses octal PSRAM says so, but the chip is wired to those pins under any build."""
    for key, pin in pins_in_use(board_settings(config, source), check_front_end(config, source)):
        if pin in OCTAL_PSRAM_GPIO:
            clash = f"{source}: {key} uses pin {pin}"
            taken = f"GPIO {_runs(OCTAL_PSRAM_GPIO)}"
            if has_octal_psram:
                raise InputError(
                    f"{clash}, but this ESP32-S3's octal PSRAM takes {taken}; choose another pin"
                )
            yield f"{clash}. If this ESP32-S3 has octal PSRAM, as an N8R8 or N16R8 does, that takes {taken}"


def _faults(settings: dict[str, Any], driver: Any, model: str) -> Iterator[str]:
    board, front_end = BOARDS[model], settings["front_end"]
    for key, pin in pins_in_use(settings, driver):
        if pin not in board.gpio:
            yield (
                f"{key} uses pin {pin}, which is not a free GPIO of the {model}: it has {_runs(board.gpio)}. "
                'Give GPIO numbers, not header positions, or set board.model to "other"'
            )
    for key, pin in _driven_pins(settings):
        if pin in board.input_only:
            choice = _runs(set(board.gpio) - set(board.input_only))
            yield f"{key} is {pin}, which on the {model} cannot drive or pull; choose from {choice}"
    for key, pin in _adc_pins(front_end):
        if pin not in board.adc:
            yield f"{key} is {pin}, which has no ADC on the {model}; choose from {_runs(board.adc)}"

    if i2c := settings.get("i2c"):
        yield from _bus_faults("board.i2c", model, board.i2c, i2c, ("bus", "sda", "scl"))
    bms, vedirect = front_end["uart"] if _is_ours(front_end, "uart") else None, settings.get("vedirect")
    if bms:
        yield from _bus_faults("board.front_end.uart", model, board.uarts, bms, ("bus", "tx", "rx"))
    if vedirect:
        yield from _bus_faults("board.vedirect", model, board.uarts, vedirect, ("uart", "tx", "rx"))


def _is_ours(front_end: dict[str, Any], key: str) -> bool:
    """Whether the key is there, with its usual meaning: in a user's own driver it may have any."""
    return key in front_end and "." not in front_end["driver"]


def _driven_pins(settings: dict[str, Any]) -> Iterator[tuple[str, int]]:
    """Outputs, and inputs that rely on a pull."""
    for section in ("charger", "charge_allow"):
        for key in ("pin", "ac_pin", "dc_pin"):
            if key in settings.get(section, ()):
                yield f"board.{section}.{key}", settings[section][key]
    if _is_ours(settings["front_end"], "boot_pin"):
        yield "board.front_end.boot_pin", settings["front_end"]["boot_pin"]


def _adc_pins(front_end: dict[str, Any]) -> Iterator[tuple[str, int]]:
    if front_end["driver"] == "analog":
        channels = {"current": front_end["current"]}
        for group in ("taps", "thermistors"):
            channels |= {f"{group}[{index}]": each for index, each in enumerate(front_end.get(group, ()))}
        for name, channel in channels.items():
            if "pin" in channel:
                yield f"board.front_end.{name}.pin", channel["pin"]


def _bus_faults(
    key: str, model: str, buses: dict[int, Bus], given: dict[str, int], names: tuple[str, str, str]
) -> Iterator[str]:
    kind, first, second = names
    bus = buses.get(given[kind])
    if not (bus and given[first] in bus.first and given[second] in bus.second):
        choices = "; ".join(
            f"{kind} {number} takes {first} {_runs(each.first)} and {second} {_runs(each.second)}"
            for number, each in buses.items()
        )
        asked = f"{kind} {given[kind]} on {first} {given[first]} and {second} {given[second]}"
        yield f"{key}: {'an' if model[0] == 'e' else 'a'} {model} has no {asked}; {choices}"


def _runs(pins: Collection[int]) -> str:
    """Such as `0..22, 26..28`."""
    firsts = sorted(pin for pin in pins if pin - 1 not in pins)
    lasts = sorted(pin for pin in pins if pin + 1 not in pins)
    return ", ".join(str(a) if a == b else f"{a}..{b}" for a, b in zip(firsts, lasts, strict=True))
