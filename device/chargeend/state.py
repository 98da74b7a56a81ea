"""Gauge.state(): a versioned record of all that a gauge holds. docs/library.md gives the layout.

Each class lists what it holds in SAVED. The order of those lists is the format: to change one, raise
VERSION, and keep reading the old.
"""

import struct

from .units import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

    from .config import Config

VERSION = const(1)
_HEADER = "<BHHHi"  # version; checks of the pack, of its tuning and of what follows; SOC in ppm, or -1
_CHECKED_AT = const(7)
_BODY_AT = const(11)
_PACK_KEYS = ("chemistry", "capacity_mah", "full_mv", "cells")
_TUNING_KEYS = (
    "method",
    "learning",
    "tail_ma",
    "tolerance_mv",
    "drop_mv_at_1c",
    "hysteresis_mv",
    "margin_pct",
    "ocv_mv",
    "ocv_pct",
)
_PACK_SLOTS = const(4)  # the body begins with the capacity and the offset, which outlast a change of tuning


def save(gauge: "Any", config: "Config") -> bytes:
    state = bytearray(_BODY_AT + 4 * sum(1 for _ in _slots(gauge)))
    struct.pack_into("<i", state, _CHECKED_AT, gauge._method.soc_ppm if gauge._started else -1)
    for index, (owner, key) in enumerate(_slots(gauge)):
        struct.pack_into("<i", state, _BODY_AT + 4 * index, _get(owner, key))
    pack, tuning = _identity(config)
    struct.pack_into(
        _HEADER[:-1], state, 0, VERSION, pack, tuning, _checksum(memoryview(state)[_CHECKED_AT:])
    )
    return bytes(state)


def restore(state: bytes, gauge: "Any", config: "Config") -> "str | None":
    """Put `state` into a new gauge. Returns a notice if some of it does not apply to `config`."""
    if len(state) < _BODY_AT + 4 * _PACK_SLOTS or state[0] != VERSION:
        raise ValueError("state is not a gauge state of version 1")
    _, pack, tuning, checksum, soc_ppm = struct.unpack_from(_HEADER, state)
    if checksum != _checksum(memoryview(state)[_CHECKED_AT:]):
        raise ValueError("state is damaged")
    identity = _identity(config)
    if pack != identity[0]:
        return "the config describes another pack, so the saved state and what was learned are dropped"
    retuned = tuning != identity[1]
    for index, (owner, key) in enumerate(_slots(gauge)):
        if retuned and not (index < _PACK_SLOTS and config["learning"] and gauge._learner):
            break
        value = struct.unpack_from("<i", state, _BODY_AT + 4 * index)[0]
        if type(owner) is list:
            owner[key] = value
        else:
            setattr(owner, key, value)
    if retuned and soc_ppm >= 0:
        gauge.set_soc((soc_ppm + 50) // 100)
    return "the gauge's settings changed, so its corridor starts afresh" if retuned else None


def _get(owner: "Any", key: "Any") -> "Any":
    return owner[key] if type(owner) is list else getattr(owner, key)


def _slots(owner: "Any") -> "Iterator[tuple[Any, Any]]":
    """Every (object, name) and (list, index) that holds a number, depth first."""
    for key in range(len(owner)) if type(owner) is list else owner.SAVED:
        value = _get(owner, key)
        if isinstance(value, (int, bool)):
            yield owner, key
        elif value is not None:
            yield from _slots(value)


def _identity(config: "Config") -> "tuple[int, int]":
    pack = [config[key] for key in _PACK_KEYS]
    tuning = [config[key] for key in _TUNING_KEYS]
    tuning += [sorted(config[mode].get("corridor", {}).items()) for mode in ("ac", "dc")]
    return _checksum(repr(pack).encode()), _checksum(repr(tuning).encode())


def _checksum(data: "bytes | memoryview") -> int:
    total = 1
    for byte in data:
        total = (total * 257 + byte) % 65521
    return total
