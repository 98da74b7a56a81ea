"""What is known of a pack, in words."""

from typing import Any

from chargeend import Gauge
from chargeend.cell.parameters import Parameters
from chargeend.charge_end.table import ChargeTable
from chargeend.guesses import typed
from chargeend_tools.calibration.corridor_plot import known_rows
from chargeend_tools.calibration.curves import ROWS_PCT
from chargeend_tools.learned.curves import chargers, discharge_curve
from chargeend_tools.warnings import word_warnings


def describe(gauge: Gauge, pack: Parameters, config: dict[str, Any]) -> str:
    measured = "measured" if pack.drop_measured else "the config's; not yet measured"
    facts = {
        "SOC": [
            f"{gauge.soc / 100:.1f} %, between {gauge.least_soc / 100:.1f} and {gauge.most_soc / 100:.1f}"
        ],
        "Capacity": [_capacity(pack, config["capacity_mah"])],
        "Resistance": [f"{pack.drop_mv_at_1c} mV a cell at 1 C and 25 °C, {measured}"],
        "Offset": [f"the current sensor reads {pack.offset_ma} mA when nothing flows"],
        "Discharge": [_discharge(pack)],
        **{
            f"{mode} charger": [_charger(table, config), _corridor(table)]
            for mode, table in chargers(pack).items()
        },
        "Warning": word_warnings(gauge.warnings, gauge.ended_mv, gauge.ended_ma),
    }
    return "\n".join(
        f"{'' if place else label:14}{line}"
        for label, lines in facts.items()
        for place, line in enumerate(lines)
    )


def _capacity(pack: Parameters, label_mah: int) -> str:
    if not pack.capacity_measured:
        return f"{pack.capacity_mah} mAh, the label's; not yet measured"
    doubt_pct, health_pct = pack.capacity_doubt_permille / 10, 100 * pack.capacity_mah / label_mah
    return f"{pack.capacity_mah} mAh to within {doubt_pct:g} %; {health_pct:.0f} % of the label"


def _discharge(pack: Parameters) -> str:
    soc_pct, _ = discharge_curve(pack)
    if not soc_pct.size:
        return "the chemistry's curve; a discharge from full teaches the pack's own"
    return (
        f"its own curve, down to {soc_pct[-1]:.0f} %, with {pack.curve_scatter_uv / 1000:.0f} mV of scatter"
    )


def _charger(table: ChargeTable, config: dict[str, Any]) -> str:
    def origin(key: str) -> str:
        return "learned" if table.learned else "typed" if typed(config, key) else "a first guess"

    return (
        f"{table.full_mv} mV a cell ({origin('full_mv')}), ending at {table.tail_ma} mA ({origin('tail_ma')})"
    )


def _corridor(table: ChargeTable) -> str:
    if not table.fitted:
        return "no corridor of its own; a full charge teaches one"
    coldest, warmest = (f"{dc / 10:.0f}" for dc in table.range_dc)
    span = coldest if coldest == warmest else f"{coldest} to {warmest}"
    reach_pct = ROWS_PCT[known_rows(table.most_ppm)].max(initial=0)
    origin = "from calibrate and any charges since" if table.calibrated else "learned"
    return f"a corridor for the last {reach_pct:g} %, at {span} °C, {origin}"
