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
_HEADER = "<BiHHH"  # version, SOC in ppm, and three checks: of the pack, of its tuning, of the body


def save(gauge: "Any", config: "Config") -> bytes:
    body = b"".join([struct.pack("<i", _get(*slot)) for slot in _slots(gauge)])
    pack, tuning = _identity(config)
    return struct.pack(_HEADER, VERSION, gauge._method.soc_ppm, pack, tuning, _checksum(body)) + body


def restore(state: bytes, gauge: "Any", config: "Config") -> "str | None":
    """Put `state` into a new gauge. Returns a notice if some of it does not apply to `config`."""
    if len(state) < 11 or state[0] != VERSION:
        raise ValueError("state is not a gauge state of version 1")
    _, soc_ppm, pack, tuning, checksum = struct.unpack_from(_HEADER, state)
    if checksum != _checksum(state[11:]) or not 0 <= soc_ppm <= 1_000_000:
        raise ValueError("state is damaged")
    identity = _identity(config)
    if pack != identity[0]:
        return "the config describes another pack, so the saved state and what was learned are dropped"
    slots = list(_slots(gauge))
    if tuning != identity[1]:
        slots = slots[:4] if config["learning"] and gauge._learner else []  # the capacity and the offset
        gauge.set_soc((soc_ppm + 50) // 100)
    for index, (owner, key) in enumerate(slots):
        value = struct.unpack_from("<i", state, 11 + 4 * index)[0]
        if type(owner) is list:
            owner[key] = value
        else:
            setattr(owner, key, value)
    return None if tuning == identity[1] else "the gauge's settings changed, so its corridor starts afresh"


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
    pack = [config[key] for key in ("chemistry", "capacity_mah", "full_mv", "cells")]
    tuning = [config[key] for key in ("method", "learning", "tail_ma", "tolerance_mv", "drop_mv_at_1c")]
    tuning += [sorted(config[mode].get("corridor", {}).items()) for mode in ("ac", "dc")]
    return _checksum(repr(pack).encode()), _checksum(repr(tuning).encode())


def _checksum(data: bytes) -> int:
    total = 1
    for byte in data:
        total = (total * 257 + byte) % 65521
    return total
