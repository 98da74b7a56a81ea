"""Fitting the corridor to full charges: the resistance by grid search, then the table from their spread."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from chargeend.corridor.table import TO_GO_PPM, Table
from chargeend_tools.calibration.charges import Charge

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Floats = NDArray[np.float64]

ROWS_PCT = np.array(TO_GO_PPM[:-1]) / 10_000
SEARCHED_CHARGES = 24  # the search for the resistance looks at no more than these, spread over all
SAMPLES_PER_CHARGE = 150
SETTLE_S = 120  # after a rest the voltage is still rising, and the gauge does not trust it either
RESISTANCE_FACTORS = 2.0 ** np.arange(-2.5, 2.6, 0.25)
PERMILLE_PER_C = (0, 10, 20, 30, 45, 60)
USUAL_PERMILLE_PER_C = 30
PLOTTED_CHARGES = 40


@dataclass(frozen=True)
class Curve:
    """One charge's usable samples, from full backward."""

    to_go_pct: Floats
    voltage_mv: list[int]
    current_ma: list[int]
    temperature_dc: list[int]

    def drop_uv(self, table: Table) -> Floats:
        return np.array(list(map(table.drop_uv, self.current_ma, self.temperature_dc)), dtype=float)

    def gap_uv(self, table: Table) -> Floats:
        return np.array(list(map(table.gap_uv, self.voltage_mv)), dtype=float)

    def headroom_uv(self, table: Table) -> Floats:
        return np.maximum(0, self.gap_uv(table) + self.drop_uv(table))


@dataclass(frozen=True)
class CorridorFit:
    settings: dict[str, Any]
    error_pct: float  # of the table's likely charge to go, over the last fifth of these charges
    curves: list[tuple[Floats, Floats]]  # each charge's headroom in µV and charge to go in %

    def plot(self, axes: "Axes") -> None:
        known = np.array(self.settings["most_ppm"][:-1]) < 1_000_000
        rows_mv, least_pct, most_pct = (
            np.array(self.settings[key][:-1])[known] / per
            for key, per in (("headroom_uv", 1000), ("least_ppm", 10_000), ("most_ppm", 10_000))
        )
        axes.fill_between(rows_mv, least_pct, most_pct, alpha=0.25, label="corridor")
        for index, (headroom_uv, to_go_pct) in enumerate(_spread(self.curves, PLOTTED_CHARGES)):
            axes.plot(headroom_uv / 1000, to_go_pct, color="0.5", lw=0.5, label=None if index else "charges")
        axes.plot(rows_mv, ROWS_PCT[known], ".-", label="likely")
        axes.set(xlabel="headroom (mV)", ylabel="charge to go (%)")
        axes.legend()


def fit_corridor(charges: list[Charge], config: dict[str, Any]) -> CorridorFit | None:
    """The corridor of these charges, all of one mode; None if they hold too few voltages to make one."""
    curves = [curve for charge in charges if len((curve := _curve(charge, config)).to_go_pct) > 2]
    if not curves:
        return None
    settings = _search_resistance(_spread(curves, SEARCHED_CHARGES), config)
    table = _table(config, settings)
    points = [(curve.headroom_uv(table), curve.to_go_pct) for curve in curves]
    rows_uv = _rows_uv(points)
    if len(rows_uv) < 4:
        return None
    least_pct, most_pct = _edges_pct(points, rows_uv)
    drops_uv = np.concatenate([curve.drop_uv(table)[curve.gap_uv(table) > 0] for curve in curves])
    drop_range_uv = np.percentile(drops_uv, (10, 95)) if len(drops_uv) else rows_uv[[-1, -1]]
    unseen = len(TO_GO_PPM) - len(rows_uv)  # beyond the charges, only the least is known
    settings |= {
        "drop_doubt_pct": _doubt_pct(curves, table),
        "range_dc": _whole(np.percentile(np.concatenate([c.temperature_dc for c in curves]), (0, 100))),
        "drop_range_uv": _whole(np.clip(drop_range_uv, 0, 2_000_000)),
        "headroom_uv": _whole(np.pad(rows_uv, (0, unseen), "edge")),
        "least_ppm": _whole(np.pad(least_pct, (0, unseen), "edge") * 10_000),
        "most_ppm": _whole(most_pct * 10_000) + [1_000_000] * unseen,
    }
    return CorridorFit(settings, _error_pct(points, rows_uv, within_pct=20), points)


def _curve(charge: Charge, config: dict[str, Any]) -> Curve:
    log = charge.log
    flowing = log.current_ma * 8 > config["tail_ma"]
    rested_s = np.maximum.accumulate(np.where(flowing, log.time_s[0], log.time_s))
    usable = flowing & (log.time_s - rested_s >= SETTLE_S) & ~np.isnan(log.v_max_mv)
    rows = np.flatnonzero(usable & (charge.to_go_pct < ROWS_PCT[-1] + 10))[::-1]
    to_go_pct = np.maximum.accumulate(np.maximum(0, charge.to_go_pct[rows]))
    # Thinned evenly in the root of the charge to go, which keeps the most where the table is densest.
    _, kept = np.unique(np.round(np.sqrt(to_go_pct / 80) * SAMPLES_PER_CHARGE), return_index=True)
    read = ~np.isnan(log.t_min_dc)
    temperature_dc = np.interp(log.time_s, log.time_s[read], log.t_min_dc[read]) if read.any() else 250.0
    columns = np.broadcast_arrays(log.v_max_mv, log.current_ma, temperature_dc)
    voltage, current, temperature = (_whole(column[rows[kept]]) for column in columns)
    return Curve(to_go_pct[kept], voltage, current, temperature)


def _search_resistance(curves: list[Curve], config: dict[str, Any]) -> dict[str, Any]:
    """The R(T) under which the charges agree best. Where they cannot tell, the preset's stands."""
    candidates = []
    for permille in PERMILLE_PER_C:
        usual = _table(config, {"drop_mv_at_1c": config["drop_mv_at_1c"], "drop_permille_per_c": permille})
        parts = [(curve.gap_uv(usual), curve.drop_uv(usual), curve.to_go_pct) for curve in curves]
        for factor in RESISTANCE_FACTORS:
            points = [(np.maximum(0, gap + factor * drop), to_go) for gap, drop, to_go in parts]
            error_pct = _error_pct(points, _rows_uv(points), within_pct=40)
            oddness = abs(np.log2(factor)) + abs(permille - USUAL_PERMILLE_PER_C) / USUAL_PERMILLE_PER_C
            candidates.append((error_pct + oddness * (0.02 + 0.2 / len(curves)), factor, permille))
    _, factor, permille = min(candidates)
    return {
        "drop_mv_at_1c": min(5000, round(factor * config["drop_mv_at_1c"])),
        "drop_permille_per_c": permille,
    }


def _doubt_pct(curves: list[Curve], table: Table) -> int:
    """Charges at one current cannot tell R, which may then be twice as high; a range of them can."""
    currents_ma = np.concatenate([np.array(curve.current_ma)[curve.gap_uv(table) > 0] for curve in curves])
    if not len(currents_ma):
        return 100
    low_ma, high_ma = np.percentile(currents_ma, (10, 90))
    return max(20, round(100 * float(low_ma / high_ma)))


def _rows_uv(points: list[tuple[Floats, Floats]]) -> Floats:
    """The median headroom at each row, as far back as any charge reaches. At full it is zero."""
    seen = np.array([np.interp(ROWS_PCT, to_go, h, left=np.nan, right=np.nan) for h, to_go in points])
    seen[:, 0] = 0
    covered = np.flatnonzero(~np.isnan(seen).all(axis=0))
    medians = np.nanmedian(seen[:, covered], axis=0)
    return np.maximum.accumulate(np.interp(ROWS_PCT[: covered[-1] + 1], ROWS_PCT[covered], medians))


def _edges_pct(points: list[tuple[Floats, Floats]], rows_uv: Floats) -> tuple[Floats, Floats]:
    """The least and the most that was to go at each row's headroom, widened where charges are few."""
    likely_pct = ROWS_PCT[: len(rows_uv)]
    least_pct, most_pct = likely_pct.copy(), likely_pct.copy()
    for row, level_uv in enumerate(rows_uv[1:], start=1):
        crossed = [(h, to_go) for h, to_go in points if h.min() <= level_uv <= h.max()]
        if crossed:
            least = [np.interp(level_uv, np.maximum.accumulate(h), to_go) for h, to_go in crossed]
            most = [np.interp(level_uv, np.minimum.accumulate(h[::-1])[::-1], to_go) for h, to_go in crossed]
            least_pct[row] = min(likely_pct[row], np.percentile(least, 10))
            most_pct[row] = max(likely_pct[row], np.percentile(most, 90))
        margin_pct = likely_pct[row] * (0.02 + 0.2 / max(1, len(crossed)))
        least_pct[row] -= margin_pct
        most_pct[row] += margin_pct
    least_pct = np.minimum.accumulate(np.maximum(0, least_pct)[::-1])[::-1]
    return least_pct, np.minimum(99, np.maximum.accumulate(most_pct) + 0.1)


def _error_pct(points: list[tuple[Floats, Floats]], rows_uv: Floats, within_pct: float) -> float:
    headroom_uv, to_go_pct = (np.concatenate(column) for column in zip(*points, strict=True))
    near = to_go_pct <= max(within_pct, to_go_pct.min())
    likely_pct = np.interp(headroom_uv[near], rows_uv, ROWS_PCT[: len(rows_uv)])
    return float(np.mean(np.abs(likely_pct - to_go_pct[near])))


def _table(config: dict[str, Any], resistance: dict[str, Any]) -> Table:
    """The device's own headroom, for a trial resistance."""
    empty: dict[str, Any] = {
        key: [] for key in ("range_dc", "drop_range_uv", "headroom_uv", "least_ppm", "most_ppm")
    }
    return Table(config | {"ac": {"corridor": empty | resistance | {"drop_doubt_pct": 0}}}, "ac")


def _spread(items: list[Any], count: int) -> list[Any]:
    return [items[index] for index in np.unique(np.linspace(0, len(items) - 1, count).round().astype(int))]


def _whole(values: Floats) -> list[int]:
    return [round(value) for value in values.tolist()]
