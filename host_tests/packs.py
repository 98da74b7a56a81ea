"""Simulated packs for the gauge's tests: an OCV curve, a resistor and one RC pair. All data is simulated.

The curves are deliberately not the presets', so that a test cannot pass by agreeing with itself.
"""

import math
import random
from bisect import bisect
from dataclasses import dataclass, field
from typing import NamedTuple

from chargeend import AC, IDLE

NMC_OCV = {0: 3000, 3: 3270, 6: 3380, 12: 3480, 25: 3600, 40: 3680, 55: 3785, 70: 3920, 85: 4045, 100: 4190}
LFP_OCV = {0: 2600, 3: 3020, 8: 3190, 20: 3255, 40: 3295, 65: 3312, 75: 3335, 90: 3345, 95: 3375, 100: 3444}


class Row(NamedTuple):
    dt_ms: int = 1000
    mode: int = AC
    current_ma: int | None = 0
    v_max_mv: int | None = None
    v_min_mv: int | None = None
    t_min_dc: int | None = 250
    t_max_dc: int | None = 250


def steady(seconds, mode, current_ma, voltage_mv, dt_s=1):
    return [Row(round(dt_s * 1000), mode, current_ma, voltage_mv, voltage_mv)] * round(seconds / dt_s)


@dataclass
class Pack:
    """Each action appends to `rows` what the sensors read, and to `truth` the SOC in percent."""

    config: dict
    ocv: dict
    milliohms: float
    soc: float = 50
    health: float = 1
    temperature_dc: int = 250
    dt_s: float = 1
    noise_mv: float = 0
    noise_ma: float = 0
    offset_ma: float = 0
    gain: float = 1
    rows: list = field(default_factory=list)
    truth: list = field(default_factory=list)
    polarisation_mv: float = 0
    noise: random.Random = field(default_factory=lambda: random.Random(1))

    def rest_mv(self, soc):
        socs, volts = list(self.ocv), list(self.ocv.values())
        k = min(max(bisect(socs, soc), 1), len(socs) - 1)
        return volts[k - 1] + (volts[k] - volts[k - 1]) * (soc - socs[k - 1]) / (socs[k] - socs[k - 1])

    def after(self, current_ma):
        """The SOC, polarisation and voltage after one more step at this current."""
        soc = self.soc + current_ma * self.dt_s / 36 / (self.config["capacity_mah"] * self.health)
        settled_mv = 0.4 * self.milliohms * current_ma / 1000
        polarisation_mv = settled_mv + (self.polarisation_mv - settled_mv) * math.exp(-self.dt_s / 60)
        return soc, polarisation_mv, self.rest_mv(soc) + polarisation_mv + 1.5 * settled_mv

    def step(self, mode, current_ma):
        self.soc, self.polarisation_mv, voltage_mv = self.after(current_ma)
        read_mv = round(voltage_mv + self.noise.gauss(0, self.noise_mv))
        read_ma = round(current_ma * self.gain + self.offset_ma + self.noise.gauss(0, self.noise_ma))
        temperature = self.temperature_dc
        self.rows.append(
            Row(round(self.dt_s * 1000), mode, read_ma, read_mv, read_mv, temperature, temperature)
        )
        self.truth.append(self.soc)

    def run(self, seconds, current_ma=0, mode=IDLE):
        for _ in range(round(seconds / self.dt_s)):
            self.step(mode, current_ma)
        return self

    def discharge(self, current_ma, to_soc):
        while self.soc > to_soc:
            self.step(IDLE, -current_ma)
        return self

    def charge(self, limit_ma, until_ma=None, to_soc=200, mode=AC):
        """CC-CV, until the tail current unless told otherwise."""
        current_ma = limit_ma
        while current_ma > (until_ma or self.config["tail_ma"]) and self.soc < to_soc:
            for _ in range(3):  # the current that holds full_mv, by the secant
                low_mv, high_mv = self.after(0)[2], self.after(current_ma)[2]
                current_ma = min(
                    limit_ma, current_ma * (self.config["full_mv"] - low_mv) / (high_mv - low_mv)
                )
            self.step(mode, current_ma)
        return self

    def to_go(self):
        """Counted backward from the last row, in points."""
        return [self.truth[-1] - soc for soc in self.truth]


def pack_a(**given):
    config = {"chemistry": "lfp", "capacity_mah": 280_000, "full_mv": 3450, "tail_ma": 5600, "cells": 16}
    return Pack(**{"config": config, "ocv": LFP_OCV, "milliohms": 1.0} | given)


def pack_b(**given):
    config = {"chemistry": "lfp", "capacity_mah": 100_000, "full_mv": 3550, "tail_ma": 2000, "cells": 4}
    return Pack(
        **{"config": config, "ocv": dict(sorted((LFP_OCV | {99: 3420, 100: 3547}).items())), "milliohms": 1.5}
        | given
    )


def pack_n(**given):
    config = {"chemistry": "nmc", "capacity_mah": 5000, "full_mv": 4200, "tail_ma": 250, "cells": 4}
    return Pack(**{"config": config, "ocv": NMC_OCV, "milliohms": 40} | given)
