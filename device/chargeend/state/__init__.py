"""Gauge.state(), format 2: tagged records of whole numbers. docs/state.md is its specification.

What is known of the pack has tags of its own, and outlives releases. The working values are simply every
other number that the gauge's parts hold; only a gauge with the same parts and config takes them.
"""

from binascii import crc32
from struct import pack_into

from ..units import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from ..counter import CoulombCounter
    from ..pack import Pack
    from ..paper.baseline import Baseline
    from ..tracking import Tracker

    Fields = tuple[list[object], list[str]]  # objects, and the name of a number in each
    Record = tuple[int, list[int] | Fields]  # a tag, and its numbers or where they are

VERSION = const(2)
CONFIG, SOC, SIGNATURE, WORKING = 1, 2, 254, 255
CAPACITY, OFFSET, RESISTANCE, CHARGES, CURVE, SAG = 3, 4, 5, 6, 7, 8
CHARGER, CORRIDOR, PER_MODE = 16, 17, 16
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
        self._plan, self._buffer = [], bytearray([VERSION])
        for tag, source in records + [(SIGNATURE, [signature])] + working:
            count = len(source if isinstance(source, list) else source[1])
            self._plan.append(("<%di" % count, len(self._buffer) + 2, source))
            self._buffer += bytes([tag, count]) + bytes(4 * count)
        self._buffer += bytes(4)

    def write(self, started: bool) -> bytes:
        method, buffer = self._method, self._buffer
        self._soc[:] = [
            method.mixer.soc_ppm if started else -1,
            method.least_soc_ppm(),
            method.most_soc_ppm(),
        ]
        for layout, at, source in self._plan:
            pack_into(layout, buffer, at, *(source if isinstance(source, list) else map(getattr, *source)))
        pack_into("<I", buffer, len(buffer) - 4, crc32(memoryview(buffer)[:-4]))
        return bytes(buffer)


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
    records: list[Record] = [
        (CAPACITY, _fields(pack, "capacity_measured capacity_mah capacity_doubt_permille rough_mah roughs")),
        (OFFSET, _fields(pack, "offset_ma offset_evidence_s")),
        (RESISTANCE, _fields(pack, "drop_measured drop_mv_at_1c")),
        (CHARGES, _fields(pack, "charges short_endings")),
        (CURVE, _fields(pack, "curve_knots curves curve_scatter_uv curve_drop_uv curve_dc")),
        (SAG, pack.sag_uv),
    ]
    for index, table in enumerate(pack.chargers):
        tag = CHARGER + PER_MODE * index
        records.append((tag, _fields(table, "learned full_mv tail_ma ended_mv ended_ma")))
        records.append((tag + 1, _fields(table, "fitted drop_mv_at_1c drop_permille_per_c drop_doubt_pct")))
        for row in (table.range_dc, table.drop_range_uv, table.headroom_uv, table.least_ppm, table.most_ppm):
            records.append((records[-1][0] + 1, row))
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


def _fields(owner: object, names: str) -> "Fields":
    return [owner] * len(names.split()), names.split()


def _digest(value: object, crc: int = 0) -> int:
    """The same under any Python, whatever the order of a dict."""
    if isinstance(value, dict):
        value = sorted(value.items())
    if not isinstance(value, (list, tuple)):
        return crc32(str(value).encode(), crc) & 0x3FFFFFFF
    for item in value:
        crc = _digest(item, crc)
    return crc
