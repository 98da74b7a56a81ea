"""Checking settings that are not plain: those with a board or a tuning, and those that may be wrong."""

from ..schema import check, refuse
from ..units import const
from .presets import CHEMISTRIES, pack_ranges

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

    from .presets import Config

_DEEPEST = const(8)  # no rule nests further, and a board's stack is small


def config_rules(tuned: bool = True) -> "Config":
    """`board` is checked by chargeend.board, so that the gauge need not know the hardware."""
    rules: Config = {"chemistry": CHEMISTRIES, "board": dict}
    rules.update(pack_ranges())
    if tuned:
        from .tuning import tuning_rules

        rules.update(tuning_rules())
    return rules


def checked(given: "Config", source: str) -> "Config":
    """A tidy copy. Raises ConfigError."""
    check(given, dict, source)
    settings: Config = _tidy(given, "", 0)
    tuned = bool(set(settings) - set(config_rules(False)))
    rules = config_rules(tuned)
    check(settings, rules, source)
    for key in ("chemistry", "capacity_mah"):
        if key not in settings:
            refuse(..., rules[key], source, key)
    if tuned:
        from .tuning import cross_check

        cross_check(settings, rules, source)
    return settings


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
