"""What is known of a pack, as voltage against SOC."""

from typing import Any

import numpy as np

from chargeend.cell.parameters import KNOTS_PPM, TOP_UV, Parameters
from chargeend.charge_end.table import ChargeTable
from chargeend_tools.calibration.charges import MODE_KEYS
from chargeend_tools.calibration.corridor_plot import known_rows
from chargeend_tools.calibration.curves import ROWS_PCT, Floats
from chargeend_tools.calibration.landmark import ROOM_DC


def chargers(pack: Parameters) -> dict[str, ChargeTable]:
    return {key.upper(): table for key, table in zip(MODE_KEYS.values(), pack.chargers, strict=True)}


def discharge_curve(pack: Parameters) -> tuple[Floats, Floats]:
    """The SOC in % and the lowest cell's mV without the load's drop, as deep as a discharge has taught it."""
    knots = slice(1, pack.curve_knots + 1)
    return 100 - np.array(KNOTS_PPM[knots]) / 10_000, (
        TOP_UV - pack.curve_shift_uv - np.array(pack.sag_uv[knots])
    ) / 1000


def charge_curve(table: ChargeTable, config: dict[str, Any]) -> tuple[Floats, Floats]:
    """The same for the highest cell on a charger: headroom is how far that is from where it ends."""
    rows = known_rows(table.most_ppm)
    end_uv = 1000 * (table.full_mv - config["tolerance_mv"]) + table.drop_uv(0, ROOM_DC)
    return 100 - ROWS_PCT[rows], (end_uv - np.take(table.headroom_uv, rows)) / 1000
