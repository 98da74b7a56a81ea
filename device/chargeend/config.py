"""Loading a config: check it, then fill in the chemistry's preset. docs/configuration.md lists the keys."""

import json

from .presets import CHEMISTRIES, preset
from .schema import ConfigError, check, refuse
from .units import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    Config = dict[str, Any]


def config_rules() -> "Config":
    """Made when needed, like the presets, so that a running gauge does not hold them."""
    cell_mv = (1000, 4600)
    shares_ppm = [(0, 1_000_000)] * 16
    mode = {
        "threshold_mv": cell_mv,
        "threshold_map": {
            "linear_uv_per_c": [(-50000, 50000)] * 2,
            "square_uv_per_c2": [(-5000, 5000)] * 3,
            "range_dc": [(-400, 1000)] * 2,
            "range_mv": [cell_mv] * 2,
        },
        "alpha_pct": [[(0, 1000), (0, 100)]],
        "corridor": {
            "drop_mv_at_1c": (0, 5000),
            "drop_permille_per_c": (0, 80),
            "drop_doubt_pct": (0, 200),
            "range_dc": [(-400, 1000)] * 2,
            "drop_range_uv": [(0, 2_000_000)] * 2,
            "headroom_uv": [(0, 4_000_000)] * 16,
            "least_ppm": shares_ppm,
            "most_ppm": shares_ppm,
        },
    }
    return {
        "version": (1, 1),
        "chemistry": CHEMISTRIES,
        "capacity_mah": (50, 2_000_000),
        "full_mv": (1800, 4600),
        "tail_ma": (1, 2_000_000),
        "empty_mv": cell_mv,
        "dead_band_ma": (0, 100_000),
        "guessed": dict,
        "cells": (1, 1000),
        "method": ("corridor", "paper", "counter"),
        "learning": bool,
        "charge_efficiency_pct": (50, 100),
        "gamma_pct": (100, 1000),
        "debounce_ms": (0, 3_600_000),
        "steering_pct": (100, 2000),
        "max_correction_pct_per_min": (1, 60),
        "tolerance_mv": (1, 100),
        "imbalance_mv": (10, 2000),
        "drop_mv_at_1c": (0, 5000),
        "ocv_mv": [cell_mv],
        "ocv_pct": [(0, 150)],
        "ocv_tolerance_mv": (1, 200),
        "hysteresis_mv": (0, 200),
        "margin_pct": (0, 50),
        "taper_s": [(10, 36000)] * 2,
        "ac": mode,
        "dc": mode,
        "board": dict,  # checked by chargeend.board, so that the gauge need not know the hardware
    }


def load_config(path: str) -> "Config":
    """The settings in a JSON file, checked and completed. Raises ConfigError."""
    path = str(path)
    try:
        with open(path, "rb") as file:
            text = file.read()
        settings = json.loads(text[3:] if text[:3] == b"\xef\xbb\xbf" else text)  # Notepad's UTF-8 mark
    except (OSError, ValueError) as error:
        raise ConfigError("%s: cannot be read as JSON: %s" % (path, error))
    return make_config(settings, path)


def make_config(settings: "Config", source: str = "config") -> "Config":
    """The same for settings in a dict, which is left as it was."""
    rules = config_rules()
    check(settings, rules, source)
    _require(settings, ("chemistry", "capacity_mah"), rules, source, "")
    config: Config = preset(settings["chemistry"])
    guesses = {"full_mv": config.pop("typical_full_mv"), "tail_ma": settings["capacity_mah"] // 20}
    config["guessed"] = {key: guesses[key] for key in guesses if key not in settings}
    config.update(guesses)
    config.update(settings)
    check(config["tail_ma"], (1, config["capacity_mah"]), source, "tail_ma")
    threshold_mv = min(config.pop("threshold_mv"), config["full_mv"] * 49 // 50)
    if len(config["ocv_pct"]) != len(config["ocv_mv"]):
        refuse(config["ocv_pct"], "one value for each of ocv_mv", source, "ocv_pct")
    for mode in ("ac", "dc"):
        section = config[mode] = {"threshold_mv": threshold_mv, "alpha_pct": [[0, 100]]}
        section.update(settings.get(mode, {}))
        if "corridor" in section:
            needed = rules[mode]["corridor"]
            _require(section["corridor"], needed, needed, source, mode + ".corridor.")
    _check_order(config, source, "")
    return config


def typed(config: "Config", key: str) -> bool:
    """Whether the user gave `full_mv` or `tail_ma`."""
    return bool(config["guessed"].get(key) != config[key])


def _require(settings: "Any", keys: "Any", rules: "Any", source: str, prefix: str) -> None:
    for key in keys:
        if key not in settings:
            refuse(..., rules[key], source, prefix + key)


def _check_order(settings: "Config", source: str, prefix: str) -> None:
    """Curves and ranges run from low to high."""
    for key, value in settings.items():
        if type(value) is dict and key != "board":
            _check_order(value, source, prefix + key + ".")
        elif type(value) is list and "_per_c" not in key and value != sorted(value):
            refuse(value, "them in rising order", source, prefix + key)
