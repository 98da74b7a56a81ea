"""Sodium-ion with a layered-oxide cathode and a hard-carbon anode, as in the cells on sale.

The cathode's voltage slopes evenly. Hard carbon is flat until about a third is left, and then climbs by a
volt. Makers' cathodes differ more than NMC's do, so the curve's tolerance is wide. It runs past 100 % for
cells that charge above 4.0 V.
"""


def values() -> "dict[str, object]":
    return {
        "typical_full_mv": 4000,
        "empty_mv": 1500,
        "threshold_mv": 3700,
        "drop_mv_at_1c": 200,
        "ocv_mv": [1500, 2000, 2300, 2620, 2850, 3150, 3550, 3985, 4250],
        "ocv_pct": [0, 4, 10, 22, 36, 54, 77, 100, 108],
        "ocv_tolerance_mv": 120,
        "margin_pct": 6,
        "taper_s": [150, 2400],
    }
