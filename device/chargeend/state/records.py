"""Format 2's records: their tags, and which values each holds. docs/formats.md is the specification.

What is known of the pack has tags of its own, and outlives releases. The working values are those that each
part names in its list `SAVED`; only the same release with the same config takes them back.
"""

from binascii import crc32

from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from collections.abc import Iterator, Sequence
    from typing import Any

    from ..cell.parameters import Parameters
    from ..config import Config

    Record = tuple[int, Any, Sequence[str]]  # a tag; an object and its numbers' names, or a list and none

VERSION = const(2)
CHECK_MASK = const(0x3FFFFFFF)  # a CRC's low 30 bits are a small int

CONFIG, SOC, CAPACITY, OFFSET, RESISTANCE, CHARGES = 1, 2, 3, 4, 5, 6
ORIGINS, DIFFUSION, CURVE, KNOTS = 9, 10, 11, 12  # 7 and 8 were the first release's curve
CHARGER, TABLE, PER_MODE = 16, 17, 16
SIGNATURE, WORKING = 252, 253

_CHEMISTRIES = ("nmc", "lfp", "lto", "lead_acid", "sodium_ion")
_OF_THE_CURVE = ["known_knots", "residual_uv", "usual_uv", "usual_dc", "scale_permille", "warm_mv_at_1c"]
_RELEASE = const(2)  # raise it when a working value keeps its name but changes its meaning


def config_values(config: "Config") -> "list[int]":
    """What a reader needs to tell which of the rest is still true."""
    values = [
        _CHEMISTRIES.index(config["chemistry"]),
        config["cells"],
        config["capacity_mah"],
        config["full_mv"],
    ]
    return values + [_digest(config[mode].get("corridor", 0)) for mode in ("ac", "dc")]


def known_records(parameters: "Parameters") -> "Iterator[Record]":
    yield CAPACITY, parameters, ["capacity_measured", "capacity_mah", "capacity_uncertainty_permille"]
    yield OFFSET, parameters, ["offset_ma"]
    yield RESISTANCE, parameters, ["resistance_measured", "resistance_mv_at_1c", "resistance_uncertainty_pct"]
    yield CHARGES, parameters, ["charges", "short_endings", "imbalanced"]
    yield ORIGINS, parameters, ["capacity_from", "capacity_to", "offset_from"]
    yield DIFFUSION, parameters, ["lag_ppm_per_mv", "discharges", "sure_lag_ppm_per_mv"]
    yield CURVE, parameters.curve, _OF_THE_CURVE
    yield KNOTS, parameters.curve.ocv_uv, ()
    for tag, table in zip((CHARGER, CHARGER + PER_MODE), parameters.chargers):
        yield tag, table, ["learned", "full_mv", "tail_ma", "ended_mv", "ended_ma"]
        yield tag + 1, table, ["fitted", "drop_mv_at_1c", "drop_permille_per_c", "drop_doubt_pct"]
        rows = table.range_dc, table.drop_range_uv, table.headroom_uv, table.least_ppm, table.most_ppm
        for index, row in enumerate(rows):
            yield tag + 2 + index, row, ()


def working_fields(root: "Any") -> "Iterator[tuple[Any, str]]":
    """Each (part, name) that holds a number or a list of them. A name in SAVED may also be a further part."""
    parts = [root]
    for part in parts:  # which grows as parts are found
        for name in part.SAVED:
            value = getattr(part, name)
            if hasattr(value, "SAVED"):
                parts.append(value)
            elif isinstance(value, (int, bool, list)):
                yield part, name
            else:
                raise TypeError(
                    "%s.%s is %r; only numbers and lists are saved" % (type(part).__name__, name, value)
                )


def signature(config: "Config", root: "Any") -> int:
    """Of the release, the config and the working values' names."""
    crc = _digest([_RELEASE, {key: config[key] for key in config if key != "board"}])
    for _, name in working_fields(root):
        crc = _digest(name, crc)
    return crc


def _digest(value: object, crc: int = 0) -> int:
    """The same under any Python, whatever the order of a dict."""
    if isinstance(value, dict):
        value = sorted(value.items())
    if not isinstance(value, (list, tuple)):
        return crc32(str(value).encode(), crc) & CHECK_MASK
    for item in value:
        crc = _digest(item, crc)
    return crc
