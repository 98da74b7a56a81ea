"""What a gauge has learned of its pack, in words."""

from typing import Any

from chargeend import Gauge
from chargeend.cell.parameters import Parameters
from chargeend.charge_end.table import ChargeTable
from chargeend.guesses import typed
from chargeend_tools.calibration.corridor_plot import known_rows
from chargeend_tools.calibration.curves import ROWS_PCT
from chargeend_tools.facts import counted, lay_out
from chargeend_tools.learned.curves import chargers, ocv_curve
from chargeend_tools.warnings import word_warnings


def describe(gauge: Gauge, parameters: Parameters, config: dict[str, Any]) -> str:
    measured = "measured" if parameters.resistance_measured else "the config's; not yet measured"
    interval = f"between {gauge.least_soc / 100:.1f} and {gauge.most_soc / 100:.1f} %"
    facts = {
        "SOC": [f"{gauge.soc / 100:.1f} %, {interval}"],
        "Capacity": capacity_lines(gauge, config),
        "Resistance": [f"{parameters.resistance_mv_at_1c} mV a cell at 1 C and 25 °C, {measured}"],
        "Offset": [_offset(gauge)],
        "OCV curve": [_ocv_curve(parameters)],
        **{
            f"{mode} charger": [_charger(table, config), _charge_end_table(table)]
            for mode, table in chargers(parameters).items()
        },
        "Warning": word_warnings(gauge.warnings, gauge.ended_mv, gauge.ended_ma),
    }
    return lay_out(facts)


def learned_in_brief(gauge: Gauge, config: dict[str, Any]) -> list[str]:
    if not (parameters := gauge.parameters) or not config["learning"]:
        return []

    def charger(key: str, value: int, unit: str) -> str:
        return f"{value} {unit}" + (f" ({_origin(config, key)})" if value == config[key] else "")

    return [
        f"a charge-end table, from {counted(gauge.charges_learned, 'full charge')}"
        if gauge.charges_learned
        else "no charge-end table: it needs a long, uninterrupted charge to full",
        f"the OCV curve: {_ocv_curve(parameters)}",
        _offset(gauge),
        f"the charger ends at {charger('full_mv', gauge.full_mv, 'mV a cell')} "
        f"and {charger('tail_ma', gauge.tail_ma, 'mA')}",
    ]


def capacity_lines(gauge: Gauge, config: dict[str, Any]) -> list[str]:
    """A health is given only if it was measured."""
    rated_mah = config["capacity_mah"]
    if gauge.capacity_measured:
        origin = f"measured: health {gauge.health_pct} % of the rated {rated_mah} mAh"
    else:
        origin = "as rated" if gauge.capacity_mah == rated_mah else "a rough estimate"
        origin += "; not yet measured, so the health is unknown"
    usable = f"{gauge.usable_mah} mAh usable at the latest load and temperature"
    return [f"{gauge.capacity_mah} mAh, {origin}", f"{usable}, of which {gauge.remaining_mah} remain"]


def _offset(gauge: Gauge) -> str:
    if not gauge.offset_ma:
        return "no offset of the current sensor has been found"
    return f"the current sensor reads {gauge.offset_ma} mA when nothing flows"


def _ocv_curve(parameters: Parameters) -> str:
    soc_pct, _ = ocv_curve(parameters)
    if not soc_pct.size:
        return "the preset's; the pack's own is learned in a discharge from full"
    return f"the pack's own, from full down to {max(0, soc_pct[-1]):.0f} %"


def _origin(config: dict[str, Any], key: str) -> str:
    return "as configured" if typed(config, key) else "the default"


def _charger(table: ChargeTable, config: dict[str, Any]) -> str:
    full, tail = ("learned" if table.learned else _origin(config, key) for key in ("full_mv", "tail_ma"))
    return f"{table.full_mv} mV a cell ({full}), ending at {table.tail_ma} mA ({tail})"


def _charge_end_table(table: ChargeTable) -> str:
    if not table.fitted:
        return "no charge-end table of its own yet: it needs a long, uninterrupted charge to full"
    coldest, warmest = (f"{dc / 10:.0f}" for dc in table.range_dc)
    span = coldest if coldest == warmest else f"{coldest} to {warmest}"
    reach_pct = ROWS_PCT[known_rows(table.most_ppm)].max(initial=0)
    origin = "from calibrate and any charges since" if table.calibrated else "learned"
    return f"a charge-end table for the last {reach_pct:g} %, at {span} °C, {origin}"
