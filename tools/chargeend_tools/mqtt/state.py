"""A reading as one JSON object, in Home Assistant's units. What is missing is null, shown as unknown."""

from chargeend import IDLE
from chargeend_tools.bench import wording
from chargeend_tools.bench.telemetry import Info, Reading, Totals
from chargeend_tools.mqtt.energy import Energy

LONGEST_STATE = 255  # Home Assistant refuses a longer text

State = dict[str, float | str | None]


def make_state(reading: Reading, info: Info, history: Totals | None, energy: Energy | None) -> State:
    current_ma = None if reading.current_ma is None else reading.current_ma - reading.offset_ma
    pack_mv = wording.pack_mv(reading)
    warnings = "; ".join(wording.warnings(reading, info))
    is_measured = wording.is_capacity_measured(reading)
    return {
        "soc": reading.soc / 100,
        "least_soc": _over(reading.least_soc, 100),
        "most_soc": _over(reading.most_soc, 100),
        "voltage": _over(pack_mv, 1000),
        "current": _over(current_ma, 1000),
        "power": None if pack_mv is None or current_ma is None else _over(pack_mv * current_ma, 10**6),
        "lowest_temperature": _over(reading.t_min_dc, 10),
        "highest_temperature": _over(reading.t_max_dc, 10),
        "time_to_full": _minutes(reading.time_to_full_s),
        "time_to_empty": _minutes(reading.time_to_empty_s),
        "time_since_full": _minutes(history.since_full_s if history else None),
        "charge_left": wording.remaining_mah(reading) / 1000,
        "usable_capacity": _over(reading.usable_mah, 1000),
        "capacity": reading.capacity_mah / 1000,
        "capacity_measured": "ON" if is_measured else "OFF",
        "health": reading.health_pct if is_measured else None,
        "cycles": history.cycles if history else None,
        "energy_in": _over(energy.charged.shown_uwh, 10**6) if energy else None,
        "energy_out": _over(energy.discharged.shown_uwh, 10**6) if energy else None,
        "charging": "OFF" if reading.mode == IDLE else "ON",
        "problem": "ON" if warnings else "OFF",
        "warnings": _shorten(warnings) or "OK",
        **{f"cell_{number}": _over(mv, 1000) for number, mv in enumerate(reading.cells_mv, 1)},
    }


def _over(value: int | None, divisor: int) -> float | None:
    return None if value is None else round(value / divisor, 3)


def _minutes(seconds: int | None) -> int | None:
    return None if seconds is None else round(seconds / 60)


def _shorten(text: str) -> str:
    return text if len(text) <= LONGEST_STATE else text[: LONGEST_STATE - 1] + "…"
