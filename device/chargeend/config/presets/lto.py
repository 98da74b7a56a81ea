"""Lithium titanate."""


def values() -> "dict[str, object]":
    return {
        "typical_full_mv": 2700,
        "empty_mv": 1800,
        "threshold_mv": 2450,
        "drop_mv_at_1c": 60,
        "ocv_mv": [1800, 2080, 2170, 2270, 2430, 2540, 2680],
        "ocv_pct": [0, 5, 20, 50, 80, 93, 100],
        "margin_pct": 8,
        "taper_s": [60, 1200],
    }
