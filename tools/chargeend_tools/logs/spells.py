"""A spell is a run of rows with no gap, in which the current flows one way."""

from typing import NamedTuple

import numpy as np

from chargeend_tools.logs.log import Log


class Spell(NamedTuple):
    rows: slice
    moved_pct: float  # net, and of the rated capacity; never negative


def find_spells(
    log: Log, capacity_mah: int, least_c: float, least_pct: float, mixed: bool = False
) -> list[Spell]:
    """Those that reach this mean C-rate and charge. If `mixed`, only a gap ends a spell."""
    rate_c = np.nan_to_num(log.current_ma / capacity_mah)
    direction = (rate_c > least_c).astype(np.int8) - (rate_c < -least_c)
    starts = np.union1d(np.r_[0, log.gaps], np.flatnonzero(np.diff(direction * (not mixed))) + 1)
    stops = np.r_[starts[1:], len(log)]
    moved_pct = abs(np.add.reduceat(rate_c * log.dt_ms, starts)) / 36_000
    is_long = moved_pct >= np.maximum(least_pct, least_c * np.add.reduceat(log.dt_ms, starts) / 36_000)
    return [Spell(slice(starts[k], stops[k]), moved_pct[k]) for k in np.flatnonzero(is_long)]
