"""Putting a saved state into a new gauge: all of it that the config leaves true."""

import struct
from binascii import crc32

from ..units import FULL_PPM, clamp, const
from .writer import (
    CAPACITY,
    CHARGER,
    CHECK_MASK,
    CONFIG,
    CORRIDOR,
    CURVE,
    EARLIER_WORKING,
    PER_MODE,
    RESISTANCE,
    SIGNATURE,
    SOC,
    VERSION,
    WORKING,
    config_values,
    known_records,
    working_records,
)

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from ..estimation.pipeline import Pipeline
    from ..paper.baseline import Baseline
    from .writer import Record

    Values = tuple[int, ...]

ANOTHER_PACK = "the config describes another pack, so the saved state and what was learned are dropped"
NOT_LEARNING = "these settings learn nothing, so what was learned is dropped"
NEW_CORRIDOR = "the gauge's settings changed, so its corridor starts afresh"


def restore(state: bytes, config: "Config", method: "Pipeline | Baseline") -> "tuple[bool, str | None]":
    """Whether the gauge now has an SOC, and a notice if some of the state does not apply to `config`."""
    if state[:1] == b"\x01":
        from .version_1 import restore_version_1

        return restore_version_1(state, config, method)
    saved, working = _parse(state)
    records, signature = working_records(config, method)
    notice = None
    if saved.get(SIGNATURE) == (signature,) and len(working) == len(records):
        for record, values in zip(records, working):
            _put(record, values)
    elif _is_another_pack(saved, config_values(config)):
        return False, ANOTHER_PACK
    else:
        notice = _drop_outdated(saved, config)
        if saved[SOC][0] >= 0:
            method.start(saved[SOC][0], False)
            if method.pack:
                reopen_range(method, saved[SOC][1], saved[SOC][2])
        if EARLIER_WORKING in saved:
            from .earlier_working import restore_earlier_working

            restore_earlier_working(working, method)
    if method.pack:
        for record in known_records(method.pack):
            _put(record, saved.get(record[0], ()))
        method.apply_pack()
    return saved[SOC][0] >= 0, notice


def reopen_range(tracker: "Pipeline", least_soc_ppm: int, most_soc_ppm: int) -> None:
    tracker.interval.lower_ppm = clamp(FULL_PPM - most_soc_ppm, 0, FULL_PPM)
    tracker.interval.upper_ppm = clamp(FULL_PPM - least_soc_ppm, 0, FULL_PPM)


def _parse(state: bytes) -> "tuple[dict[int, Values], list[Values]]":
    """The records by their tags, and the working ones in their order."""
    if len(state) < 8 or state[0] != VERSION:
        raise ValueError("state is not a gauge state of version 1 or 2")
    saved, working, at, end = {}, [], 4, len(state) - 4
    intact = struct.unpack_from("<I", state, end)[0] == crc32(memoryview(state)[:end]) & CHECK_MASK
    while intact and at < end:
        count, tag = struct.unpack_from("<HH", state, at)
        at += 4 + 4 * count
        if at <= end:
            saved[tag] = struct.unpack_from("<%di" % count, state, at - 4 * count)
            if tag in (WORKING, EARLIER_WORKING):
                working.append(saved[tag])
    if at != end or len(saved.get(CONFIG, ())) < 6 or len(saved.get(SOC, ())) < 3:
        raise ValueError("state is damaged")
    return saved, working


def _put(record: "Record", values: "Values") -> None:
    """A later release may have added values to the end of a record."""
    _, owner, names = record
    for name, value in zip(names, values):
        setattr(owner, name, value)
    if not names and len(values) >= len(owner):
        owner[:] = list(values[: len(owner)])


def _is_another_pack(saved: "dict[int, Values]", now: "list[int]") -> bool:
    """A label may be mended: toward what was learned, or by up to a half."""
    then = saved[CONFIG]
    known_mah = (then[2], saved.get(CAPACITY, (0, then[2]))[1])
    same_size = any(2 * mah <= 3 * now[2] and 2 * now[2] <= 3 * mah for mah in known_mah)
    return list(then[:2]) != now[:2] or not same_size


def _drop_outdated(saved: "dict[int, Values]", config: "Config") -> "str | None":
    """Take out of `saved` what was only the old config's word, and what the new one makes untrue."""
    then, now, notice = saved[CONFIG], config_values(config), None
    measured, capacity_mah = saved.get(CAPACITY, (0, then[2]))[:2]
    if config["method"] != "corridor" or not config["learning"]:
        learned = any(saved.get(tag, (0,))[0] for tag in range(CAPACITY, CURVE + 1))
        for tag in range(CAPACITY, SIGNATURE):
            saved.pop(tag, None)
        return NOT_LEARNING if learned else None
    if EARLIER_WORKING in saved and list(then) == now:  # an upgrade, and no edit
        return None
    if not measured and now[2] != then[2]:
        saved.pop(CAPACITY, None)
        if abs(now[2] - capacity_mah) > capacity_mah // 10 and saved.pop(CURVE, (0,))[0]:
            notice = "capacity_mah changed by over a tenth, so the discharge curve starts afresh"
    if saved.get(RESISTANCE, (0,))[0]:
        saved[RESISTANCE] = (saved[RESISTANCE][0], _at_new_label(saved[RESISTANCE][1], then[2], now[2]))
    else:
        saved.pop(RESISTANCE, None)
    for index in (0, 1):
        charger = saved.get(CHARGER + PER_MODE * index, (1,))
        if not charger[0]:
            saved[CHARGER + PER_MODE * index] = (0, config["full_mv"], config["tail_ma"]) + charger[3:]
        notice = (
            _drop_outdated_charger(saved, PER_MODE * index, now, now[4 + index] != then[4 + index]) or notice
        )
    return notice


def _drop_outdated_charger(
    saved: "dict[int, Values]", shift: int, now: "list[int]", recalibrated: bool
) -> "str | None":
    then, notice = saved[CONFIG], None
    learned, full_mv = saved.get(CHARGER + shift, (0, 0))[:2]
    full_mv = full_mv if learned else then[3]
    moved = min(abs(now[3] - full_mv), abs(now[3] - then[3])) > now[3] * 3 // 200  # by over 1.5 %
    if moved:
        saved.pop(CHARGER + shift, None)
        notice = "full_mv is another charger's, so the one that was learned is dropped" if learned else None
    corridor = saved.get(CORRIDOR + shift, (0,))
    if moved or recalibrated or not corridor[0]:
        for tag in range(CORRIDOR + shift, CHARGER + shift + PER_MODE):
            saved.pop(tag, None)
        return notice or (NEW_CORRIDOR if corridor[0] else None)
    saved[CORRIDOR + shift] = (1, _at_new_label(corridor[1], then[2], now[2])) + corridor[2:]
    return notice


def _at_new_label(drop_mv_at_1c: int, then_mah: int, now_mah: int) -> int:
    return min(5000, drop_mv_at_1c * now_mah // then_mah)
