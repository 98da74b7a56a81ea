"""Lead-acid, by the cell of 2 V."""


def values() -> "dict[str, object]":
    return {
        "typical_full_mv": 2400,
        "empty_mv": 1750,
        "threshold_mv": 2250,
        "drop_mv_at_1c": 1200,
        "ocv_mv": [1900, 2030, 2130],
        "ocv_pct": [0, 50, 100],
        "margin_pct": 25,
        "taper_s": [2400, 14400],
        "tolerance_mv": 25,
        "cv_tolerance_permille": 50,  # its chargers lower their voltage by 3 to 5 mV for each degree warmer
        "typical_tail_h": 50,
        "charge_loss_pct": 20,
        "brim_mv": [2200, 4600],
    }
