"""What is known of a pack, as voltage against SOC."""

from typing import Any

import numpy as np

from chargeend.cell.ocv_curve import KNOTS_PPM
from chargeend.cell.parameters import Parameters
from chargeend.charge_end.table import ChargeTable
from chargeend_tools.calibration.charges import MODE_KEYS
from chargeend_tools.calibration.corridor_plot import known_rows
from chargeend_tools.calibration.curves import ROWS_PCT, Floats
from chargeend_tools.calibration.landmark import ROOM_DC


def chargers(parameters: Parameters) -> dict[str, ChargeTable]:
    return {key.upper(): table for key, table in zip(MODE_KEYS.values(), parameters.chargers, strict=True)}


def ocv_curve(parameters: Parameters) -> tuple[Floats, Floats]:
    """The charge left in %, and the lowest cell's OCV in mV, as deep as the curve is the pack's own."""
    knots = slice(1, parameters.curve.known_knots + 1)
    return 100 - np.array(KNOTS_PPM[knots]) / 10_000, np.array(parameters.curve.ocv_uv[knots]) / 1000


def charge_curve(table: ChargeTable, config: dict[str, Any]) -> tuple[Floats, Floats]:
    """The same for the highest cell on a charger: its IR-compensated voltage, from the table's headroom."""
    rows = known_rows(table.most_ppm)
    end_uv = 1000 * (table.full_mv - config["tolerance_mv"]) + table.drop_uv(0, ROOM_DC)
    return 100 - ROWS_PCT[rows], (end_uv - np.take(table.headroom_uv, rows)) / 1000
