"""The `board` section of a config: its rules and defaults. docs/firmware.md explains each key."""

from ..frontends import check_front_end
from ..frontends.settings import PIN
from ..schema import ConfigError, check, refuse
from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

    from ..config import Config

_PICO_I2C = {"bus": 0, "sda": 4, "scl": 5}
DEFAULT_I2C = {
    "pico": _PICO_I2C,
    "pico_w": _PICO_I2C,
    "pico2": _PICO_I2C,
    "esp32": {"bus": 0, "sda": 21, "scl": 22},
    "esp32_c3": {"bus": 0, "sda": 6, "scl": 7},
    "esp32_s3": {"bus": 0, "sda": 8, "scl": 9},
}

_OVERVOLTAGE_MARGIN_MV = const(50)  # over full_mv: a charger's own tolerance is about 1 %
_RESUME_HYSTERESIS_MV = const(100)  # more than a cell relaxes at once when the charge stops
_MIN_WINDOW_DC = const(100)  # between the temperature limits: wider than their two hystereses

RULES: "dict[str, Any]" = {
    "model": ("pico", "pico_w", "pico2", "esp32", "esp32_c3", "esp32_s3", "other"),
    "period_ms": (200, 10_000),
    "save_step_pct": (1, 20),
    "watchdog": bool,
    "history": bool,
    "i2c": {"bus": (0, 7), "sda": PIN, "scl": PIN},
    "charger": {
        "pin": PIN,
        "kind": ("ac", "dc"),
        "ac_pin": PIN,
        "dc_pin": PIN,
        "active": ("low", "high"),
        "debounce_ms": (0, 60_000),
    },
    "charge_allow": {
        "pin": PIN,
        "max_mv": (1800, 4800),
        "resume_mv": (1000, 4800),
        "min_dc": (-400, 1000),
        "max_dc": (-400, 1000),
    },
    "vedirect": {"uart": (0, 7), "tx": PIN, "rx": PIN},
    "bthome": bool,
    "front_end": dict,  # checked by its driver
}


def board_settings(config: "Config", source: str) -> "dict[str, Any]":
    """The `board` section, checked and completed. Needs no hardware. Raises ConfigError."""
    if "board" not in config:
        raise ConfigError("%s: board is missing; `chargeend init` writes a config with the wiring" % source)
    given = config["board"]
    check(given, RULES, source, "board")
    driver = check_front_end(config, source)
    defaults = {"model": "pico", "period_ms": 1000, "save_step_pct": 2, "watchdog": True, "history": True}
    settings = _over(defaults, given)
    settings.setdefault("bthome", False)
    is_own_driver = "." in given["front_end"]["driver"]  # whose keys may mean anything
    uart = None if is_own_driver else given["front_end"].get("uart")
    if "i2c" in given or not uart:
        settings["i2c"] = _over(DEFAULT_I2C.get(settings["model"], {"bus": 0}), given.get("i2c", {}))
        _require(settings["i2c"], ("sda", "scl"), source, "i2c")
    if "vedirect" in given:
        _check_vedirect(settings, uart, source)
    charger = _over({"kind": "ac", "active": "low", "debounce_ms": 200}, given.get("charger", {}))
    settings["charger"] = charger
    if "pin" in charger and ("ac_pin" in charger or "dc_pin" in charger):
        raise ConfigError("%s: board.charger takes either pin, or ac_pin and dc_pin; remove one" % source)
    if "charge_allow" in given:
        settings["charge_allow"] = _charge_limits(given["charge_allow"], config["full_mv"], source)
    users: dict[int, str] = {}
    for key, pin in pins_in_use(settings, driver):
        if users.setdefault(pin, key) != key:
            raise ConfigError("%s: pin %d is given to both %s and %s" % (source, pin, users[pin], key))
    return settings


def pins_in_use(settings: "dict[str, Any]", driver: "Any") -> "list[tuple[str, int]]":
    """Each pin, after the key that names it."""
    pins = [("board.front_end", pin) for pin in driver.pins(settings["front_end"])]
    for section in ("i2c", "charger", "charge_allow", "vedirect"):
        for key in ("sda", "scl", "pin", "ac_pin", "dc_pin", "tx", "rx"):
            if key in settings.get(section, ()):
                pins.append(("board.%s.%s" % (section, key), settings[section][key]))
    return pins


def _check_vedirect(settings: "dict[str, Any]", front_end_uart: "Any", source: str) -> None:
    given = settings["vedirect"]
    _require(given, ("uart", "tx", "rx"), source, "vedirect")
    if front_end_uart and front_end_uart["bus"] == given["uart"]:
        refuse(given["uart"], "another UART than the front end's", source, "board.vedirect.uart")
    if not settings["history"]:
        refuse(False, "true, since VE.Direct sends it", source, "board.history")


def _charge_limits(given: "dict[str, int]", full_mv: int, source: str) -> "dict[str, int]":
    _require(given, ("pin",), source, "charge_allow")
    limits = _over({"max_mv": full_mv + _OVERVOLTAGE_MARGIN_MV, "min_dc": 0, "max_dc": 450}, given)
    limits.setdefault("resume_mv", limits["max_mv"] - _RESUME_HYSTERESIS_MV)
    check(limits["resume_mv"], (1000, limits["max_mv"] - 1), source, "board.charge_allow.resume_mv")
    if limits["max_dc"] < limits["min_dc"] + _MIN_WINDOW_DC:
        refuse(limits["max_dc"], "at least 100 (10 degrees) over min_dc", source, "board.charge_allow.max_dc")
    return limits


def _require(given: "dict[str, Any]", keys: "tuple[str, ...]", source: str, section: str) -> None:
    for key in keys:
        if key not in given:
            refuse(..., RULES[section][key], source, "board.%s.%s" % (section, key))


def _over(defaults: "dict[str, Any]", given: "dict[str, Any]") -> "dict[str, Any]":
    merged = dict(defaults)
    merged.update(given)
    return merged
