"""Fitting the corridor to full charges: the resistance, then the median curve, then its widths."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from chargeend.charge_end.table import TO_GO_PPM
from chargeend_tools.calibration.charges import Charge
from chargeend_tools.calibration.curves import (
    Points,
    curve_of,
    device_table,
    error_pct,
    median_rows_uv,
    spread,
    whole,
)
from chargeend_tools.calibration.resistance import search_resistance, uncertainty_pct
from chargeend_tools.calibration.widths import NEAR_FULL_PCT, fit_widths

SEARCHED_CHARGES = 24  # the search for the resistance looks at no more than these, spread over all
SENSOR_SHARE = 2 / 3  # of tolerance_mv: below the CV voltage, the gauge widens the corridor by this itself


@dataclass(frozen=True)
class CorridorFit:
    settings: dict[str, Any]
    error_pct: float  # of the table's estimate of the charge to full, over the last fifth of these charges
    curves: list[Points]
    held_out_pct: float | None = None  # the same, of each against a table of the others; None for one charge


def fit_corridor(charges: list[Charge], config: dict[str, Any]) -> CorridorFit | None:
    """The corridor of these charges, all of one mode; None if they hold too few voltages to make one."""
    curves = [curve for charge in charges if len((curve := curve_of(charge, config)).to_go_pct) > 2]
    if not curves:
        return None
    settings = search_resistance(spread(curves, SEARCHED_CHARGES), config)
    table = device_table(config, settings)
    points = [(curve.headroom_uv(table), curve.to_go_pct) for curve in curves]
    rows_uv = median_rows_uv(points)
    if len(rows_uv) < 4:
        return None
    in_bulk = [curve.gap_uv(table) > 0 for curve in curves]
    sensor_uv = 1000 * SENSOR_SHARE * config["tolerance_mv"]
    least_pct, most_pct, held_out_pct = fit_widths(points, [sensor_uv * each for each in in_bulk], rows_uv)

    bulk = np.concatenate(in_bulk)
    currents_ma = np.concatenate([curve.current_ma for curve in curves])[bulk]
    drops_uv = np.concatenate([curve.drop_uv(table) for curve in curves])[bulk]
    drop_range_uv = np.percentile(drops_uv, (10, 95)) if bulk.any() else rows_uv[[-1, -1]]
    unseen = len(TO_GO_PPM) - len(rows_uv)  # beyond the charges, only the least is known
    settings |= {
        "drop_doubt_pct": uncertainty_pct(currents_ma, drops_uv, config),
        "range_dc": whole(np.percentile(np.concatenate([c.temperature_dc for c in curves]), (0, 100))),
        "drop_range_uv": whole(np.clip(drop_range_uv, 0, 2_000_000)),
        "headroom_uv": whole(np.pad(rows_uv, (0, unseen), "edge")),
        "least_ppm": whole(np.pad(least_pct, (0, unseen), "edge") * 10_000),
        "most_ppm": whole(most_pct * 10_000) + [1_000_000] * unseen,
    }
    return CorridorFit(settings, error_pct(points, rows_uv, NEAR_FULL_PCT), points, held_out_pct)
