"""Finding the charger in the logs: the voltage and the current at which it ends a charge.

The config's `full_mv` and `tail_ma`, given or not, are a first guess. They stand wherever the logs agree.
"""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from chargeend.guesses import typed
from chargeend_tools.calibration.charges import (
    MODE_KEYS,
    SMALLEST_CHARGE_PCT,
    Charger,
    Chargers,
    charging_spells,
    counted_pct,
    held,
    knee_rows,
)
from chargeend_tools.logs.log import Log

SAME_CHARGER = 0.015  # CV voltages this close differ by a charger's or a sensor's tolerance
SAME_TAIL = 1.25  # and currents within this factor by noise, or by when the last row was logged
SPIKE_MV = 60  # a reading this far above both of its neighbours is a fault
LAST_READINGS = 5  # their median is the CV voltage
UNSEEN_PCT = 0.25  # with more than this added after the last voltage reading, the ending was not logged

# With no full_mv given, a charger's CV voltage is told from weak sun and from a charge limit by lying
LOWEST_SHARE = 0.95  # at this share of the chemistry's usual voltage,
LOWEST_SOC_PCT = 85  # and at this SOC of its rest curve, or higher.

HIGHEST_TAIL_C = 1 / 5  # no charger calls a pack full above this,
LONE_TAIL_C = 1 / 9  # and above this, one charge alone may as well have been unplugged
LOWEST_TAIL_C = 1 / 50  # a lower one adds little charge, and a sensor's offset could hide it


class Ending(NamedTuple):
    """The last readings of a charge at its highest voltage."""

    mode: int
    voltage_mv: float
    current_ma: float
    past_knee: bool
    declared_full: bool  # by --all-full


def find_chargers(logs: Iterable[Log], config: dict[str, Any], all_full: bool = False) -> dict[int, Charger]:
    """The charger of each mode that shows one. A mode that stops far below the other has a charge limit."""
    endings = [ending for log in logs for ending in _endings(log, config, all_full)]
    by_mode = {mode: [each for each in endings if each.mode == mode] for mode in MODE_KEYS}
    found = {mode: charger for mode, own in by_mode.items() if (charger := _charger(own, config))}
    highest_mv = max((charger.full_mv for charger in found.values()), default=0)
    if config["chemistry"] == "lfp":  # every CV voltage past the knee fills it
        return found
    return {mode: each for mode, each in found.items() if each.full_mv >= highest_mv * (1 - SAME_CHARGER)}


def charger_keys(chargers: Chargers, config: Mapping[str, Any]) -> dict[str, int]:
    """The keys for a config, which has one pair for both modes: those of the charger that goes furthest.

    A board's voltage limits follow full_mv, so no log raises it by more than a sensor's error.
    """
    if not chargers:
        return {}
    full_mv, tail_ma = min(chargers.values(), key=lambda charger: (charger.tail_ma, -charger.full_mv))
    too_high = full_mv > config["full_mv"] * (1 + SAME_CHARGER)
    return {**({} if too_high else {"full_mv": full_mv}), "tail_ma": tail_ma}


def with_charger(logs: Iterable[Log], config: dict[str, Any]) -> dict[str, Any]:
    """The config, with the full_mv and tail_ma that the logs show."""
    return config | charger_keys(find_chargers(logs, config), config)


def with_guesses_mended(logs: Iterable[Log], config: dict[str, Any]) -> dict[str, Any]:
    """The same, but a value that the user configured is kept."""
    found = with_charger(logs, config)
    return config | {key: found[key] for key in Charger._fields if not typed(config, key)}


def _endings(log: Log, config: dict[str, Any], all_full: bool) -> list[Ending]:
    spells = [
        spell
        for spell in charging_spells(log, config)
        if counted_pct(spell, config).sum() >= SMALLEST_CHARGE_PCT
    ]
    endings = [_ending(spell, config, all_full and spell is spells[-1]) for spell in spells]
    return [ending for ending in endings if ending]


def _ending(spell: Log, config: dict[str, Any], declared_full: bool) -> Ending | None:
    current_ma = np.nan_to_num(held(spell.current_ma))
    rows = np.flatnonzero(~np.isnan(spell.v_max_mv) & (current_ma > 0))
    if not rows.size or counted_pct(spell, config)[rows[-1] + 1 :].sum() > UNSEEN_PCT:
        return None
    voltage_mv = spell.v_max_mv[rows]
    neighbours_mv = np.maximum(np.r_[0, voltage_mv[:-1]], np.r_[voltage_mv[1:], np.inf])
    rows = rows[voltage_mv <= neighbours_mv + SPIKE_MV]
    # Not the peak itself, since a charger may overshoot on reaching its CV voltage.
    last = rows[spell.v_max_mv[rows] >= spell.v_max_mv[rows].max() * (1 - SAME_CHARGER)][-LAST_READINGS:]
    last = last[spell.v_max_mv[last] >= spell.v_max_mv[last].max() - config["tolerance_mv"]]
    closing_ma = max(current_ma[last[-1]], current_ma[last[-1] :].mean())
    past_knee = bool(knee_rows(spell, config).size)
    return Ending(
        int(spell.mode[0]), float(np.median(spell.v_max_mv[last])), closing_ma, past_knee, declared_full
    )


def _charger(endings: Sequence[Ending], config: dict[str, Any]) -> Charger | None:
    """The charger at the highest voltage at which charges finish; one odd charge yields to two that agree."""
    highest_ma = max(HIGHEST_TAIL_C * config["capacity_mah"], SAME_TAIL * config["tail_ma"])
    lowest_mv = _lowest_cv_voltage_mv(config)
    endings = [
        each
        for each in endings
        if each.past_knee
        or each.declared_full
        or (each.voltage_mv >= lowest_mv and each.current_ma <= highest_ma)
    ]
    groups = []
    while endings:
        voltages_mv = np.array([each.voltage_mv for each in endings])
        top_mv = np.median(voltages_mv[voltages_mv >= voltages_mv.max() * (1 - SAME_CHARGER)])
        floor_mv = top_mv * (1 - SAME_CHARGER)
        groups.append([each for each in endings if each.voltage_mv >= floor_mv])
        endings = [each for each in endings if each.voltage_mv < floor_mv]
    for group in sorted(groups, key=lambda group: len(group) == 1):
        if tail_ma := _tail_ma(group, config):
            finished = [each for each in group if each.past_knee or each.current_ma <= SAME_TAIL * tail_ma]
            return Charger(_full_mv(finished, config), min(tail_ma, config["capacity_mah"]))
    return None


def _lowest_cv_voltage_mv(config: dict[str, Any]) -> float:
    if typed(config, "full_mv"):
        return float(config["full_mv"] * (1 - SAME_CHARGER))
    rest_mv = np.interp(LOWEST_SOC_PCT, config["ocv_pct"], config["ocv_mv"])
    return float(max(LOWEST_SHARE * config["full_mv"], rest_mv))


def _full_mv(endings: Sequence[Ending], config: dict[str, Any]) -> int:
    """One that most of the charges reach, since a cut at the knee overshoots by more or less."""
    found_mv = round(np.percentile([each.voltage_mv for each in endings], 25))
    off_mv, tolerance_mv = found_mv - config["full_mv"], config["tolerance_mv"]
    return int(config["full_mv"]) if -tolerance_mv / 3 <= off_mv <= tolerance_mv else found_mv


def _tail_ma(endings: Sequence[Ending], config: dict[str, Any]) -> int | None:
    """None if these charges were unplugged: each stopped at a current of its own."""
    currents_ma = np.sort([each.current_ma for each in endings])
    reached_ma = currents_ma[currents_ma <= SAME_TAIL * config["tail_ma"]]
    cuts = [each for each in endings if each.past_knee and each.current_ma > SAME_TAIL * config["tail_ma"]]
    if 2 * len(cuts) > len(endings):
        return round(float(np.median(currents_ma)))
    if reached_ma.size and typed(config, "tail_ma"):
        return int(config["tail_ma"])
    if reached_ma.size:
        return round(max(float(np.percentile(reached_ma, 75)), LOWEST_TAIL_C * float(config["capacity_mah"])))
    if declared_full_ma := [each.current_ma for each in endings if each.declared_full]:
        return round(float(np.median(declared_full_ma)))
    lowest_ma = currents_ma[currents_ma <= SAME_TAIL * currents_ma[0]]
    alone = len(endings) == 1 and currents_ma[0] <= LONE_TAIL_C * config["capacity_mah"]
    agreed = len(lowest_ma) >= max(2, len(endings) / 3)
    return round(float(np.median(lowest_ma))) if alone or agreed else None
