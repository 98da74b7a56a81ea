"""Gauge.state(), format 2: tagged records of whole numbers. docs/state.md is its specification.

What is known of the pack has tags of its own, and outlives releases. The working values are simply every
other number that the gauge's parts hold; only a gauge with the same parts and config takes them.
"""

from array import array
from binascii import crc32

from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from collections.abc import Sequence
    from typing import Any

    from ..cell.parameters import Parameters
    from ..config import Config
    from ..estimation.pipeline import Pipeline
    from ..paper.baseline import Baseline

    Record = tuple[int, Any, Sequence[str]]  # a tag; an object and its numbers' names, or a list and none

VERSION = const(2)
CHECK_MASK = const(0x3FFFFFFF)  # a CRC's low 30 bits are a small int
CONFIG, SOC, SIGNATURE, WORKING, EARLIER_WORKING = 1, 2, 252, 253, 255
CAPACITY, OFFSET, RESISTANCE, CHARGES, CURVE, SAG = 3, 4, 5, 6, 7, 8
CHARGER, CORRIDOR, PER_MODE = 16, 17, 16
_PACK_FIELDS = (  # of the tags from CAPACITY to CURVE
    ("capacity_measured", "capacity_mah", "capacity_doubt_permille", "rough_mah", "roughs"),
    ("offset_ma", "offset_evidence_s"),
    ("drop_measured", "drop_mv_at_1c"),
    ("charges", "short_endings", "imbalanced"),
    ("curve_knots", "curves", "curve_scatter_uv", "curve_drop_uv", "curve_dc", "curve_shift_uv"),
)
_CHARGER_FIELDS = ("learned", "full_mv", "tail_ma", "ended_mv", "ended_ma")
_CORRIDOR_FIELDS = ("fitted", "drop_mv_at_1c", "drop_permille_per_c", "drop_doubt_pct")
_CHEMISTRIES = ("nmc", "lfp", "lto", "lead_acid", "sodium_ion")
_RELEASE = const(1)  # raise it when a working value keeps its name but changes its meaning


class Writer:
    """It lays the records out once, so that a save only copies numbers."""

    def __init__(self, config: "Config", method: "Pipeline | Baseline") -> None:
        self._method, self._soc = method, [0, 0, 0]
        working, signature = working_records(config, method)
        records: list[Record] = [(CONFIG, config_values(config), ()), (SOC, self._soc, ())]
        records += known_records(method.pack) if method.pack else []
        self._sources, words = [], [VERSION]
        for tag, owner, names in records + [(SIGNATURE, [signature], ())] + working:
            count = len(names or owner)
            words.append(tag << 16 | count)
            self._sources.append((owner, names, len(words)))
            words += [0] * count
        self._words = array("i", words + [0])

    def write(self, started: bool) -> bytes:
        method, words, fetch = self._method, self._words, getattr
        self._soc[:] = [
            method.mixer.soc_ppm if started else -1,
            method.least_soc_ppm(),
            method.most_soc_ppm(),
        ]
        for owner, names, at in self._sources:
            if names:
                for name in names:
                    words[at] = fetch(owner, name)
                    at += 1
            else:
                for value in owner:
                    words[at] = value
                    at += 1
        words[-1] = crc32(memoryview(words)[:-1]) & CHECK_MASK
        return bytes(words)


def config_values(config: "Config") -> "list[int]":
    """What a reader needs to tell which of the rest is still true."""
    values = [
        _CHEMISTRIES.index(config["chemistry"]),
        config["cells"],
        config["capacity_mah"],
        config["full_mv"],
    ]
    return values + [_digest(config[mode].get("corridor", 0)) for mode in ("ac", "dc")]


def known_records(pack: "Parameters") -> "list[Record]":
    records: list[Record] = [(tag, pack, names) for tag, names in enumerate(_PACK_FIELDS, CAPACITY)]
    records.append((SAG, pack.sag_uv, ()))
    for tag, table in zip((CHARGER, CHARGER + PER_MODE), pack.chargers):
        records += [(tag, table, _CHARGER_FIELDS), (tag + 1, table, _CORRIDOR_FIELDS)]
        for row in (table.range_dc, table.drop_range_uv, table.headroom_uv, table.least_ppm, table.most_ppm):
            records.append((records[-1][0] + 1, row, ()))
    return records


def working_records(config: "Config", method: "Pipeline | Baseline") -> "tuple[list[Record], int]":
    """Every number in the parts, other than the pack; and a signature of that layout and of the config."""
    records: list[Record] = []
    signature = _digest([_RELEASE, {key: config[key] for key in config if key != "board"}])
    known: list[object] = [None, method.pack, method.charger]
    parts: list[object] = [method]
    for part in parts:  # which grows as parts are found
        names = []
        for name, value in sorted(part.__dict__.items()):
            if isinstance(value, (int, bool)):
                if not name.startswith("_memo"):  # which depends on what the gauge was asked
                    names.append(name)
            elif type(value) is list:
                records.append((WORKING, value, ()))
            elif not (type(value) in (dict, tuple) or callable(value) or value in known + parts):
                parts.append(value)
        if names:
            records.append((WORKING, part, tuple(names)))
        signature = _digest(names, signature)
    return records, signature


def _digest(value: object, crc: int = 0) -> int:
    """The same under any Python, whatever the order of a dict."""
    if isinstance(value, dict):
        value = sorted(value.items())
    if not isinstance(value, (list, tuple)):
        return crc32(str(value).encode(), crc) & CHECK_MASK
    for item in value:
        crc = _digest(item, crc)
    return crc
