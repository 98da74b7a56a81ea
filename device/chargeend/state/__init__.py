"""Gauge.state(), format 2: tagged records of whole numbers. docs/state.md is its specification.

What is known of the pack has tags of its own, and outlives releases. The working values are simply every
other number that the gauge's parts hold; only a gauge with the same parts and config takes them.
"""

from array import array
from binascii import crc32

from ..units import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Sequence

    from ..config import Config
    from ..counter import CoulombCounter
    from ..pack import Pack
    from ..paper.baseline import Baseline
    from ..tracking import Tracker

    Fields = tuple[list[object], Sequence[str]]  # objects, and the name of a number in each
    Record = tuple[int, list[int] | Fields]  # a tag, and its numbers or where they are

VERSION = const(2)
CHECK_MASK = const(0x3FFFFFFF)  # a CRC's low 30 bits are a small int
CONFIG, SOC, SIGNATURE, WORKING = 1, 2, 254, 255
CAPACITY, OFFSET, RESISTANCE, CHARGES, CURVE, SAG = 3, 4, 5, 6, 7, 8
CHARGER, CORRIDOR, PER_MODE = 16, 17, 16
_PACK_FIELDS = (
    (CAPACITY, ("capacity_measured", "capacity_mah", "capacity_doubt_permille", "rough_mah", "roughs")),
    (OFFSET, ("offset_ma", "offset_evidence_s")),
    (RESISTANCE, ("drop_measured", "drop_mv_at_1c")),
    (CHARGES, ("charges", "short_endings")),
    (CURVE, ("curve_knots", "curves", "curve_scatter_uv", "curve_drop_uv", "curve_dc", "curve_shift_uv")),
)
_TABLE_FIELDS = (
    ("learned", "full_mv", "tail_ma", "ended_mv", "ended_ma"),
    ("fitted", "drop_mv_at_1c", "drop_permille_per_c", "drop_doubt_pct"),
)
_CHEMISTRIES = ("nmc", "lfp", "lto", "lead_acid")
_RELEASE = const(1)  # raise it when a working value keeps its name but changes its meaning


class Writer:
    """It lays the records out once, so that a save only copies numbers."""

    def __init__(self, config: "Config", method: "Tracker | Baseline", counter: "CoulombCounter") -> None:
        self._method = method
        self._soc = [0, 0, 0]
        working, signature = working_records(config, method, counter)
        records: list[Record] = [(CONFIG, config_values(config)), (SOC, self._soc)]
        records += known_records(method.pack) if method.pack else []
        self._sources, words = [], [VERSION]
        for tag, source in records + [(SIGNATURE, [signature])] + working:
            count = len(source if isinstance(source, list) else source[1])
            self._sources.append(source)
            words += [tag << 16 | count] + [0] * count
        self._words = array("i", words + [0])

    def write(self, started: bool) -> bytes:
        method, words, at = self._method, self._words, 1
        self._soc[:] = [
            method.mixer.soc_ppm if started else -1,
            method.least_soc_ppm(),
            method.most_soc_ppm(),
        ]
        for source in self._sources:
            at = _copy(source, words, at + 1) if isinstance(source, list) else _fetch(source, words, at + 1)
        words[-1] = crc32(memoryview(words)[:-1]) & CHECK_MASK
        return bytes(words)


def _copy(values: "list[int]", words: "array[int]", at: int) -> int:
    for value in values:
        words[at] = value
        at += 1
    return at


def _fetch(fields: "Fields", words: "array[int]", at: int) -> int:
    owners, index = fields[0], 0
    for name in fields[1]:
        words[at + index] = getattr(owners[index], name)
        index += 1  # enumerate would allocate a tuple for each
    return at + index


def config_values(config: "Config") -> "list[int]":
    """What a reader needs to tell which of the rest is still true."""
    values = [
        _CHEMISTRIES.index(config["chemistry"]),
        config["cells"],
        config["capacity_mah"],
        config["full_mv"],
    ]
    return values + [_digest(config[mode].get("corridor", 0)) for mode in ("ac", "dc")]


def known_records(pack: "Pack") -> "list[Record]":
    records: list[Record] = [(tag, ([pack] * len(names), names)) for tag, names in _PACK_FIELDS]
    records.append((SAG, pack.sag_uv))
    for index, table in enumerate(pack.chargers):
        sources: list[list[int] | Fields] = [([table] * len(names), names) for names in _TABLE_FIELDS]
        sources += [table.range_dc, table.drop_range_uv, table.headroom_uv, table.least_ppm, table.most_ppm]
        records += enumerate(sources, CHARGER + PER_MODE * index)
    return records


def working_records(
    config: "Config", method: "Tracker | Baseline", counter: "CoulombCounter"
) -> "tuple[list[Record], int]":
    """Every number in the parts, other than the pack; and a signature of that layout and of the config."""
    owners: list[object] = []
    names: list[str] = []
    records: list[Record] = [(WORKING, (owners, names))]
    parts: list[object] = [counter, method]
    for part in parts:  # which grows as parts are found
        for name, value in sorted(part.__dict__.items()):
            if isinstance(value, (int, bool)):
                owners.append(part)
                names.append(name)
            elif type(value) is list:
                records.append((WORKING, value))
            elif type(value) not in (dict, tuple) and value not in (None, method.pack) and value not in parts:
                parts.append(value)
    return records, _digest([_RELEASE, names, {key: config[key] for key in config if key != "board"}])


def _digest(value: object, crc: int = 0) -> int:
    """The same under any Python, whatever the order of a dict."""
    if isinstance(value, dict):
        value = sorted(value.items())
    if not isinstance(value, (list, tuple)):
        return crc32(str(value).encode(), crc) & CHECK_MASK
    for item in value:
        crc = _digest(item, crc)
    return crc
