"""The bits of Gauge.warnings: what the user should check."""

from .units import const

REVERSED_CURRENT = const(1)  # the voltage falls as charge is counted in
CAPACITY_OFF_LABEL = const(2)  # the rated capacity or the shunt is wrong, or the pack is worn out
SOC_RESTARTED = const(4)  # the voltage ruled the saved SOC out
CHARGES_END_SHORT = const(8)  # see Gauge.ended_mv and Gauge.ended_ma
CURRENT_MISSING = const(16)  # most current readings are missing or left out, so the SOC follows the voltage
