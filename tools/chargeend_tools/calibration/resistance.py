"""The corridor's R(T), by grid search, and its uncertainty at currents that no charge showed."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from chargeend_tools.calibration.curves import Curve, Floats, device_table, error_pct, median_rows_uv

FACTORS = 2.0 ** np.arange(-2.5, 2.6, 0.25)  # of the usual resistance
PERMILLE_PER_C = (0, 10, 20, 30, 45, 60)
USUAL_PERMILLE_PER_C = 30
JUDGED_PCT = 40  # to go; further back, a worn cell's curve parts from a new one's whatever R is
# Twice or half the usual R must fit better by this many points, and by the second over the number of charges.
ODDNESS_PCT, FEW_CHARGES_PCT = 0.02, 0.2
SPAN_PERCENTILES = (10, 90)  # a brief step in the current shows too little of R
LEAST_UNCERTAINTY_PCT = 20  # a cell is never quite a resistor

# Whole charges show the settled overpotential. A step within one meets only its quicker part, and a
# faster charge than any seen meets less resistance. So a value that is a little low is the safer.
QUICK_SHARE = 0.85


def search_resistance(curves: Sequence[Curve], config: dict[str, Any]) -> dict[str, Any]:
    """The R(T) under which the charges agree best. Where they cannot tell, the usual one stands."""
    usual_mv, candidates = _usual_drop_mv_at_1c(curves, config), []
    oddness_pct = ODDNESS_PCT + FEW_CHARGES_PCT / len(curves)
    for permille in PERMILLE_PER_C:
        usual = device_table(config, {"drop_mv_at_1c": usual_mv, "drop_permille_per_c": permille})
        parts = [(curve.gap_uv(usual), curve.drop_uv(usual), curve.to_go_pct) for curve in curves]
        for factor in FACTORS if _drops_differ(parts, config) else (1.0,):
            points = [(np.maximum(0, gap + factor * drop), to_go) for gap, drop, to_go in parts]
            missed_pct = error_pct(points, median_rows_uv(points), JUDGED_PCT)
            oddness = abs(np.log2(factor)) + abs(permille - USUAL_PERMILLE_PER_C) / USUAL_PERMILLE_PER_C
            candidates.append((missed_pct + oddness * oddness_pct, factor, permille))
    _, factor, permille = min(candidates)
    return {
        "drop_mv_at_1c": min(5000, round(QUICK_SHARE * factor * usual_mv)),
        "drop_permille_per_c": permille,
    }


def _drops_differ(parts: Sequence[tuple[Floats, Floats, Floats]], config: dict[str, Any]) -> bool:
    """Whether the IR drops before the CV phase span more than the voltage sensor's error.

    If not, the search would fit the current's ripple, which the voltage hardly follows, and find R near zero.
    """
    drops_uv = np.concatenate([drop_uv[gap_uv > 0] for gap_uv, drop_uv, _ in parts])
    span_uv = np.ptp(np.percentile(drops_uv, SPAN_PERCENTILES)) if drops_uv.size else 0
    return bool(span_uv > 1000 * config["tolerance_mv"])


def uncertainty_pct(currents_ma: Floats, drops_uv: Floats, config: dict[str, Any]) -> int:
    """R is a slope, and known only as far as the currents differed and their drops rose above the noise."""
    if not len(currents_ma):
        return 100
    (low_ma, high_ma), (low_uv, high_uv) = np.percentile([currents_ma, drops_uv], SPAN_PERCENTILES, axis=1).T
    share = max(low_ma / high_ma, 1000 * config["tolerance_mv"] / max(1, high_uv - low_uv))
    return round(float(np.clip(100 * share, LEAST_UNCERTAINTY_PCT, 100)))


def _usual_drop_mv_at_1c(curves: Sequence[Curve], config: dict[str, Any]) -> int:
    """The preset's, unless that puts the IR-compensated voltage under the OCV curve, as on a power cell."""
    to_go_pct = np.concatenate([curve.to_go_pct for curve in curves])
    voltage_mv = np.concatenate([curve.voltage_mv for curve in curves])
    rate_c = np.concatenate([curve.current_ma for curve in curves]) / config["capacity_mah"]
    rest_mv = np.interp(100 - to_go_pct, config["ocv_pct"], config["ocv_mv"]) - config["ocv_tolerance_mv"]
    bulk = (to_go_pct <= JUDGED_PCT) & (voltage_mv < config["full_mv"] - config["tolerance_mv"])
    preset_mv: int = config["drop_mv_at_1c"]
    room_mv = np.median((voltage_mv - rest_mv)[bulk] / rate_c[bulk]) if bulk.any() else preset_mv
    return round(float(np.clip(room_mv, preset_mv / 4, preset_mv)))
