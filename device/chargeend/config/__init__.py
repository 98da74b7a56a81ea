"""Loading a config: check it, then fill in the chemistry's preset. docs/configuration.md lists the keys."""

import json

from ..schema import ConfigError, check, refuse
from ..schema import typed as typed
from ..units import const
from .presets import CHEMISTRIES, preset

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

    Config = dict[str, Any]

_DEEPEST = const(8)  # no rule nests further, and a board's stack is small


def config_rules(tuned: bool = True) -> "Config":
    """Made when needed, like the presets, so that a running gauge does not hold them."""
    rules = {
        "version": (1, 1),
        "chemistry": CHEMISTRIES,
        "capacity_mah": (50, 2_000_000),
        "full_mv": (1800, 4600),
        "tail_ma": (1, 2_000_000),
        "empty_mv": (1000, 4000),
        "cells": (1, 1000),
        "board": dict,  # checked by chargeend.board, so that the gauge need not know the hardware
    }
    if tuned:
        from .tuning import tuning_rules

        rules.update(tuning_rules())
    return rules


def load_config(path: str) -> "Config":
    """The settings in a JSON file, checked and completed. Raises ConfigError."""
    path = str(path)
    try:
        with open(path, "rb") as file:
            text = file.read()
        settings = json.loads(text[3:] if text[:3] == b"\xef\xbb\xbf" else text)  # Notepad's UTF-8 mark
    except (OSError, ValueError, RuntimeError) as error:
        raise ConfigError("%s: cannot be read as JSON: %s" % (path, error))
    return make_config(settings, path)


def make_config(settings: "Config", source: str = "config") -> "Config":
    """The same for settings in a dict, which is left as it was."""
    check(settings, dict, source)
    settings = _tidy(settings, "", 0)
    tuned = bool(set(settings) - set(config_rules(False)))
    rules = config_rules(tuned)
    check(settings, rules, source)
    for key in ("chemistry", "capacity_mah"):
        if key not in settings:
            refuse(..., rules[key], source, key)
    config: Config = preset(settings["chemistry"])
    tail_ma = settings["capacity_mah"] // config.pop("typical_tail_h")
    guesses = {"full_mv": config.pop("typical_full_mv"), "tail_ma": tail_ma}
    config["guessed"] = {key: guesses[key] for key in guesses if key not in settings}
    config.update(guesses)
    config.update(settings)
    full_mv = config["full_mv"]
    if "empty_mv" not in settings:
        config["empty_mv"] = min(config["empty_mv"], full_mv * 9 // 10)
    check(config["empty_mv"], (1000, full_mv * 9 // 10), source, "empty_mv")
    check(config["tail_ma"], (1, config["capacity_mah"]), source, "tail_ma")
    threshold_mv = min(config.pop("threshold_mv"), full_mv * 49 // 50)
    for mode in ("ac", "dc"):
        config[mode] = {"threshold_mv": threshold_mv, "alpha_pct": [[0, 100]]}
        config[mode].update(settings.get(mode, {}))
    if tuned:
        from .tuning import cross_check

        cross_check(config, rules, source)
    return config


def _tidy(value: "Any", key: str, depth: int) -> "Any":
    """A copy, with 3000.0 as 3000 and "NMC" as "nmc"."""
    kind = type(value)
    if kind is dict and depth < _DEEPEST:
        return {name: _tidy(value[name], name, depth + 1) for name in value}
    if kind is list and depth < _DEEPEST:
        return [_tidy(item, "", depth + 1) for item in value]
    if kind is str and key in ("chemistry", "method"):
        return value.lower()
    return int(value) if kind is float and value % 1 == 0 else value
