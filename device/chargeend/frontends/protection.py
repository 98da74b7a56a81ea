"""What the `protection` sections of both BQ families share."""

from ..schema import refuse
from ..units import const
from .settings import SECTION, require

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

KEY = SECTION + ".protection"
LIMIT_MA = (1, 20_000_000)


def check_protection(
    settings: "dict[str, Any]", ranges_mv: "dict[str, tuple[int, int]]", source: str
) -> None:
    """`ranges_mv` has the shunt voltages that the chip can compare with, for each limit on the current."""
    limits = settings["protection"]
    if limits.get("close_fets"):  # the reset values suit no pack in particular, and leave LFP unprotected
        require(
            limits, ("overvoltage_mv", "undervoltage_mv", "discharge_ma", "short_circuit_ma"), source, KEY
        )
    shunt_uohm = settings["current"]["shunt_uohm"]
    for name, (low_mv, high_mv) in ranges_mv.items():
        low_ma, high_ma = -(-low_mv * 1_000_000 // shunt_uohm), high_mv * 1_000_000 // shunt_uohm
        if not low_ma <= limits.get(name, low_ma) <= high_ma:
            expected = "%d..%d, which is what the chip can detect on this shunt" % (low_ma, high_ma)
            refuse(limits[name], expected, source, KEY + "." + name)
    if "overvoltage_mv" in limits and limits.get("undervoltage_mv", 0) >= limits["overvoltage_mv"]:
        refuse(limits["undervoltage_mv"], "less than overvoltage_mv", source, KEY + ".undervoltage_mv")


def shunt_mv(settings: "dict[str, Any]", name: str) -> int:
    """The voltage on the shunt at a limit on the current."""
    return int(settings["protection"][name] * settings["current"]["shunt_uohm"] // 1_000_000)


def code_at_most(value: int, steps: "Sequence[int]") -> int:
    """The code of the largest step that is not over `value`: a limit is rounded to its safe side."""
    return sum(step <= value for step in steps[1:])
