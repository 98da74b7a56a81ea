"""The values of `Gauge.source` and `Corrector.source`: what last moved the SOC apart from the count."""

from .units import const

NONE = const(0)  # nothing has: the SOC is the count
CHARGE_END = const(1)  # the voltage and current of a charge, which bound the charge to full
OCV = const(2)  # the open-circuit voltage, inferred at rest or under load
FULL = const(3)  # the pack was found full
CUT_OFF = const(4)  # the lowest cell reached empty_mv
USABLE_CAPACITY = const(5)  # the load or the temperature moved the cut-off
RESTART = const(6)  # the voltage ruled the SOC out, so it started again from the voltage
PLATEAU_STEP = const(7)  # a charging LFP cell passed the step between its two plateaus
