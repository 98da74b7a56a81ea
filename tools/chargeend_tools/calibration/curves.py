"""A full charge as the corridor sees it: headroom against the charge still to go."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from chargeend.charge_end.table import TO_GO_PPM, ChargeTable
from chargeend_tools.calibration.charges import Charge
from chargeend_tools.calibration.landmark import ROOM_DC

Floats = NDArray[np.float64]
Points = tuple[Floats, Floats]
"""One charge's headroom in µV and its charge to go in %, from full backward."""
Item = TypeVar("Item")

ROWS_PCT = np.array(TO_GO_PPM[:-1]) / 10_000
SAMPLES_PER_CHARGE = 150
SETTLE_S = 120  # after a rest the voltage is still rising, and the gauge does not trust it either


@dataclass(frozen=True)
class Curve:
    """One charge's usable samples, from full backward."""

    to_go_pct: Floats
    voltage_mv: list[int]
    current_ma: list[int]
    temperature_dc: list[int]

    def drop_uv(self, table: ChargeTable) -> Floats:
        return np.array(list(map(table.drop_uv, self.current_ma, self.temperature_dc)), dtype=float)

    def gap_uv(self, table: ChargeTable) -> Floats:
        return np.array(list(map(table.gap_uv, self.voltage_mv)), dtype=float)

    def headroom_uv(self, table: ChargeTable) -> Floats:
        return np.maximum(0, self.gap_uv(table) + self.drop_uv(table))


def curve_of(charge: Charge, config: dict[str, Any]) -> Curve:
    log = charge.log
    flowing = log.current_ma * 8 > config["tail_ma"]
    rested_s = np.maximum.accumulate(np.where(flowing, log.time_s[0], log.time_s))
    usable = flowing & (log.time_s - rested_s >= SETTLE_S) & ~np.isnan(log.v_max_mv)
    rows = np.flatnonzero(usable & (charge.to_go_pct < ROWS_PCT[-1] + 10))[::-1]
    to_go_pct = np.maximum.accumulate(np.maximum(0, charge.to_go_pct[rows]))
    # Thinned evenly in the root of the charge to go, which keeps the most where the table is densest.
    _, kept = np.unique(np.round(np.sqrt(to_go_pct / 80) * SAMPLES_PER_CHARGE), return_index=True)
    read = ~np.isnan(log.t_min_dc)
    temperature_dc = np.interp(log.time_s, log.time_s[read], log.t_min_dc[read]) if read.any() else ROOM_DC
    columns = np.broadcast_arrays(log.v_max_mv, log.current_ma, temperature_dc)
    voltage, current, temperature = (whole(column[rows[kept]]) for column in columns)
    return Curve(to_go_pct[kept], voltage, current, temperature)


def device_table(config: dict[str, Any], resistance: dict[str, Any]) -> ChargeTable:
    """The device's own headroom, for a trial resistance."""
    empty: dict[str, Any] = {
        key: [] for key in ("range_dc", "drop_range_uv", "headroom_uv", "least_ppm", "most_ppm")
    }
    return ChargeTable(config | {"ac": {"corridor": empty | resistance | {"drop_doubt_pct": 0}}}, "ac")


def median_rows_uv(points: Sequence[Points]) -> Floats:
    """The median headroom at each row, as far back as any charge reaches. At full it is zero."""
    seen = np.array([np.interp(ROWS_PCT, to_go, h, left=np.nan, right=np.nan) for h, to_go in points])
    seen[:, 0] = 0
    covered = np.flatnonzero(~np.isnan(seen).all(axis=0))
    medians = np.nanmedian(seen[:, covered], axis=0)
    return np.maximum.accumulate(np.interp(ROWS_PCT[: covered[-1] + 1], ROWS_PCT[covered], medians))


def error_pct(points: Sequence[Points], rows_uv: Floats, within_pct: float) -> float:
    """How far the table's estimate of the charge to full is from these charges', on average, near full."""
    headroom_uv, to_go_pct = (np.concatenate(column) for column in zip(*points, strict=True))
    near = to_go_pct <= max(within_pct, to_go_pct.min())
    estimate_pct = np.interp(headroom_uv[near], rows_uv, ROWS_PCT[: len(rows_uv)])
    return float(np.mean(np.abs(estimate_pct - to_go_pct[near])))


def spread(items: Sequence[Item], count: int) -> list[Item]:
    """At most `count` of them, evenly from the first to the last."""
    return [items[index] for index in np.unique(np.linspace(0, len(items) - 1, count).round().astype(int))]


def whole(values: Floats) -> list[int]:
    return [round(value) for value in values.tolist()]
