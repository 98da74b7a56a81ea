"""An output that is high only while charging is known to be safe. It is no substitute for protection."""

from ..frontends import faults
from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

    from ..sample import Sample

# Why the output is low. These bits appear in telemetry.
NO_READINGS = const(1)
OVERVOLTAGE = const(2)
TOO_HOT = const(4)
TOO_COLD = const(8)
CHIP_TRIPPED = const(16)
WAITING = const(32)

_HOLD_OFF_MS = const(5000)  # so that a loose wire cannot chatter a relay
_HYSTERESIS_DC = const(30)
# Not undervoltage, nor the trips on discharge: a BQ769x0 latches those, and only a charge clears them.
_TRIPS = faults.OVERVOLTAGE | faults.CHARGE_OVERCURRENT | faults.TOO_HOT | faults.TOO_COLD | faults.CHIP_FAULT


class ChargeAllow:
    def __init__(self, limits: "dict[str, int]", machine: "Any") -> None:
        self._limits = limits
        self._pin = machine.Pin(limits["pin"], machine.Pin.OUT, value=0)
        self._exceeded = 0  # the limits that are tripped; they stay so while there is no reading
        self.block()

    def block(self, reasons: int = NO_READINGS) -> None:
        self._pin.value(0)
        self.reasons = reasons  # 0 while charging is allowed
        self._good_ms = 0

    def update(self, sample: "Sample", front_end_faults: int, has_thermistors: bool) -> None:
        limits = self._limits
        reasons = CHIP_TRIPPED if front_end_faults & _TRIPS else 0
        if sample.v_max_mv is None or sample.current_ma is None:
            reasons |= NO_READINGS
        else:
            self._latch(
                OVERVOLTAGE, sample.v_max_mv - limits["max_mv"], limits["max_mv"] - limits["resume_mv"]
            )
        if sample.t_min_dc is not None and sample.t_max_dc is not None:
            self._latch(TOO_HOT, sample.t_max_dc - limits["max_dc"], _HYSTERESIS_DC)
            self._latch(TOO_COLD, limits["min_dc"] - sample.t_min_dc, _HYSTERESIS_DC)
        elif has_thermistors:
            reasons |= NO_READINGS

        if reasons | self._exceeded:
            self.block(reasons | self._exceeded)
        elif self._good_ms < _HOLD_OFF_MS:
            self._good_ms += sample.dt_ms
            self.reasons = WAITING
        else:
            self.reasons = 0
            self._pin.value(1)

    def _latch(self, reason: int, excess: int, hysteresis: int) -> None:
        if excess > 0:
            self._exceeded |= reason
        elif excess <= -hysteresis:
            self._exceeded &= ~reason
