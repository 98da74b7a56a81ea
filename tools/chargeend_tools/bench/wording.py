"""A reading in words and everyday units."""

from chargeend import AC, DC, IDLE
from chargeend.board import charge_allow, telemetry
from chargeend.frontends import CHARGE_FET, DISCHARGE_FET
from chargeend.frontends.faults import fault_names
from chargeend_tools.bench.telemetry import Info, Reading

MODES = {IDLE: "idle", AC: "AC charge", DC: "DC charge"}
BLOCKS = {
    charge_allow.NO_READINGS: "no readings",
    charge_allow.OVERVOLTAGE: "overvoltage",
    charge_allow.TOO_HOT: "too hot",
    charge_allow.TOO_COLD: "too cold",
    charge_allow.CHIP_TRIPPED: "the chip has tripped",
    charge_allow.WAITING: "waiting for steady readings",
}


def one_line(reading: Reading, info: Info | None) -> str:
    parts = [soc(reading), status(reading), current(reading), voltages(reading), temperatures(reading)]
    return " | ".join([*parts, *warnings(reading, info)])


def soc(reading: Reading) -> str:
    return f"SOC {reading.soc / 100:.2f} %"


def status(reading: Reading) -> str:
    words = [MODES[reading.mode]]
    if reading.flags & telemetry.FULL:
        words.append("full")
    elif reading.time_to_full_s is not None:
        words.append(f"{duration(reading.time_to_full_s)} to full")
    if reading.flags & telemetry.CORRECTING and reading.soc != reading.baseline:
        words.append(f"corrected by {(reading.soc - reading.baseline) / 100:+.2f}")
    words.append("anchored" if reading.flags & telemetry.ANCHORED else "not anchored")
    return ", ".join(words)


def current(reading: Reading) -> str:
    return "no current reading" if reading.current_ma is None else f"{reading.current_ma / 1000:+.3f} A"


def voltages(reading: Reading) -> str:
    if reading.v_min_mv is None or reading.v_max_mv is None:
        return "no voltage reading"
    return _span(f"{reading.v_min_mv / 1000:.3f}", f"{reading.v_max_mv / 1000:.3f}") + " V"


def temperatures(reading: Reading) -> str:
    if reading.t_min_dc is None or reading.t_max_dc is None:
        return "no temperature reading"
    return _span(f"{reading.t_min_dc / 10:.1f}", f"{reading.t_max_dc / 10:.1f}") + " °C"


def learned(reading: Reading) -> str:
    return (
        f"capacity {reading.capacity_mah:,} mAh (health {reading.health_pct} %), "
        f"current offset {reading.offset_ma} mA, charges learned from: {reading.charges_learned}"
    )


def outputs(reading: Reading) -> str:
    """Empty for a board with no charge-allow pin and a chip with no FETs."""
    words = []
    if reading.charge_blocked is not None:
        reasons = ", ".join(text for bit, text in BLOCKS.items() if reading.charge_blocked & bit)
        words.append(f"charge-allow low ({reasons})" if reading.charge_blocked else "charge-allow high")
    if reading.fets is not None:
        for name, bit in (("charge", CHARGE_FET), ("discharge", DISCHARGE_FET)):
            words.append(f"{name} FET {'on' if reading.fets & bit else 'off'}")
    return ", ".join(words)


def counts(reading: Reading) -> str:
    return f"bus errors {reading.bus_errors}, outages {reading.outages}, bad readings {reading.bad_readings}"


def warnings(reading: Reading, info: Info | None) -> list[str]:
    found = [f"fault: {name.replace('_', ' ')}" for name in fault_names(reading.faults)]
    if reading.flags & telemetry.FRONT_END_DOWN:
        found.append("the front end does not answer")
    if reading.flags & telemetry.IMBALANCED:
        found.append("the cells are out of balance")
    if info and reading.current_ma is not None:  # the two usual wiring mistakes
        if reading.mode == IDLE and reading.current_ma > 2 * info.tail_ma:
            found.append("charge flows in, but no charger is signalled")
        elif reading.mode != IDLE and reading.current_ma < -2 * info.tail_ma:
            found.append("charge flows out while charging; is the shunt reversed?")
    return found


def duration(seconds: int) -> str:
    hours, minutes = divmod(round(seconds / 60), 60)
    return f"{hours} h {minutes:02} min" if hours else f"{minutes} min"


def _span(low: str, high: str) -> str:
    return low if low == high else f"{low} to {high}"
