"""The rules for keys that tune a method. A config that only describes its pack does not load them."""

from ..schema import refuse
from ..units import const
from .presets import preset

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

    Settings = dict[str, Any]


def tuning_rules() -> "Settings":
    cell_mv = (1000, 4600)
    shares_ppm = [(0, 1_000_000)] * 16
    mode = {
        "threshold_mv": cell_mv,
        "threshold_map": {
            "linear_uv_per_c": [(-50000, 50000)] * 2,
            "square_uv_per_c2": [(-5000, 5000)] * 3,
            "range_dc": [(-400, 1000)] * 2,
            "range_mv": [cell_mv] * 2,
        },
        "alpha_pct": [[(0, 1000), (0, 100)]],
        "corridor": {
            "drop_mv_at_1c": (0, 5000),
            "drop_permille_per_c": (0, 80),
            "drop_doubt_pct": (0, 200),
            "range_dc": [(-400, 1000)] * 2,
            "drop_range_uv": [(0, 2_000_000)] * 2,
            "headroom_uv": [(0, 4_000_000)] * 16,
            "least_ppm": shares_ppm,
            "most_ppm": shares_ppm,
        },
    }
    return {
        "method": ("corridor", "paper", "counter"),
        "learning": bool,
        "guessed": dict,
        "dead_band_ma": (0, 100_000),
        "charge_efficiency_pct": (50, 100),
        "charge_loss_pct": (0, 50),
        "gamma_pct": (100, 1000),
        "debounce_ms": (0, 3_600_000),
        "steering_pct": (100, 2000),
        "max_correction_pct_per_min": (1, 60),
        "tolerance_mv": (1, 100),
        "cv_tolerance_permille": (0, 100),
        "imbalance_mv": (10, 2000),
        "drop_mv_at_1c": (0, 5000),
        "ocv_mv": [cell_mv],
        "ocv_pct": [(0, 150)],
        "ocv_tolerance_mv": (1, 200),
        "ocv_above_mv": (0, 500),
        "hysteresis_mv": (0, 200),
        "margin_pct": (0, 50),
        "taper_s": [(10, 36000)] * 2,
        "brim_mv": [cell_mv] * 2,
        "ac": mode,
        "dc": mode,
    }


def cross_check(settings: "Settings", rules: "Settings", source: str) -> None:
    """What no single value shows."""
    curve: Settings = preset(settings["chemistry"])
    curve.update(settings)
    if len(curve["ocv_pct"]) != len(curve["ocv_mv"]):
        refuse(curve["ocv_pct"], "one value for each of ocv_mv", source, "ocv_pct")
    for mode in ("ac", "dc"):
        corridor = settings.get(mode, {}).get("corridor")
        for key, rule in () if corridor is None else rules[mode]["corridor"].items():
            if key not in corridor:
                refuse(..., rule, source, mode + ".corridor." + key)
    _check_order(settings, source, "")


def _check_order(settings: "Settings", source: str, prefix: str) -> None:
    """Curves and ranges run from low to high."""
    for key, value in settings.items():
        if type(value) is dict and key not in ("board", "guessed"):
            _check_order(value, source, prefix + key + ".")
        elif type(value) is list and "_per_c" not in key and value != sorted(value):
            refuse(value, "them in rising order", source, prefix + key)
