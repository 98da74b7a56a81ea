"""Lithium iron phosphate."""


def values() -> "dict[str, object]":
    return {
        "typical_full_mv": 3600,
        "empty_mv": 2800,
        "threshold_mv": 3360,
        "drop_mv_at_1c": 100,
        "ocv_mv": [2600, 2950, 3120, 3205, 3280, 3305, 3330, 3340, 3360, 3430],
        "ocv_pct": [0, 2, 5, 10, 30, 60, 72, 93, 98, 100],
        "margin_pct": 6,
        "taper_s": [60, 2400],
        "hysteresis_mv": 25,
        "brim_mv": [3365, 3410],
    }
