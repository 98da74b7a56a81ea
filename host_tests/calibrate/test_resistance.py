"""The search for the resistance, on LFP charges that are made from a formula."""

import numpy as np
import pytest

from chargeend import make_config
from chargeend_tools.calibration.curves import Curve
from chargeend_tools.calibration.resistance import search_resistance

CONFIG = make_config({"chemistry": "lfp", "capacity_mah": 100_000, "full_mv": 3650})
TO_GO_PCT = np.linspace(0, 7, 120) ** 2
OCV_MV = np.interp(TO_GO_PCT, (0, 1, 5, 49), (3600, 3420, 3370, 3350))


def curve(current_ma, drop_mv):
    current_ma = np.broadcast_to(current_ma, TO_GO_PCT.shape)
    return Curve(TO_GO_PCT, (OCV_MV + drop_mv).round().astype(int).tolist(), current_ma.tolist(), [250] * 120)


def test_charges_at_different_currents_measure_the_resistance():
    curves = [curve(100_000 * tenths // 10, 20 * tenths) for tenths in (1, 2, 4)]  # 200 mV at 1 C
    assert search_resistance(curves, CONFIG)["drop_mv_at_1c"] == pytest.approx(200, rel=0.25)


def test_a_ripple_that_the_voltage_does_not_follow_leaves_the_presets_resistance():
    curves = [curve(17_000 + 2000 * ((np.arange(120) + shift) // 5 % 2), 20) for shift in range(5)]
    found_mv = search_resistance(curves, CONFIG)["drop_mv_at_1c"]
    assert found_mv == pytest.approx(CONFIG["drop_mv_at_1c"], rel=0.25)
