"""The gauge's warnings in words, for replay, monitor and all else that shows them."""

from chargeend.warnings import (
    CAPACITY_OFF_LABEL,
    CHARGES_END_SHORT,
    CURRENT_MISSING,
    REVERSED_CURRENT,
    SOC_RESTARTED,
)

_WORDS = {
    REVERSED_CURRENT: (
        "the current looks reversed: the voltage falls as charge is counted in. "
        "Check the shunt's direction, or the sign in the log"
    ),
    CAPACITY_OFF_LABEL: (
        "the measured capacity is far from the rated one: "
        "the pack is worn, or capacity_mah or the shunt is wrong"
    ),
    SOC_RESTARTED: (
        "the SOC was restarted from the voltage, which ruled out the saved one: "
        "the pack was charged, drained or swapped while the gauge was off"
    ),
    CHARGES_END_SHORT: (
        "charges keep ending short of full{seen}. Check the charger's settings against full_mv and tail_ma"
    ),
    CURRENT_MISSING: (
        "most current readings are missing, or left out as impossible for a pack of this capacity, so the "
        "SOC follows the voltage. Check the current sensor, and that capacity_mah is in mAh and not Ah"
    ),
}


def word_warnings(bits: int, ended_mv: int | None = None, ended_ma: int | None = None) -> list[str]:
    """A line for each bit of `Gauge.warnings`, lowest first. The figures are the gauge's of the same name."""
    seen = f", last at {ended_mv} mV a cell and {ended_ma or 0} mA" if ended_mv else ""
    raised = (1 << place for place in range(bits.bit_length()) if bits >> place & 1)
    return [
        _WORDS[bit].format(seen=seen)
        if bit in _WORDS
        else f"the gauge gives warning {bit}, which this version does not know; update chargeend to read it"
        for bit in raised
    ]
