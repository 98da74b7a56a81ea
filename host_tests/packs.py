"""Simulated packs for the gauge's tests: an OCV curve, a resistor and one RC pair. All data is simulated.

The curves are deliberately not the presets', so that a test cannot pass by agreeing with itself. Beyond
its ends a curve goes on at its last slope, so each falls steeply below 0 %.
"""

import math
import random
from bisect import bisect
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from chargeend import AC, IDLE
from chargeend_tools.scenario import Reset

NMC_OCV = {0: 3000, 3: 3270, 6: 3380, 12: 3480, 25: 3600, 40: 3680, 55: 3785, 70: 3920, 85: 4045, 100: 4190}
LFP_OCV = {0: 2600, 3: 3020, 8: 3190, 20: 3255, 40: 3295, 65: 3312, 75: 3335, 90: 3345, 95: 3375, 100: 3444}
LTO_OCV = {0: 1750, 2: 1990, 8: 2115, 25: 2180, 55: 2305, 75: 2385, 90: 2490, 97: 2600, 100: 2697}
LEAD_ACID_OCV = {-8: 1600, -4: 1850, 0: 1925, 25: 1985, 50: 2040, 75: 2090, 100: 2135}
LCO_OCV = {0: 3000, 2: 3450, 5: 3660, 10: 3695, 25: 3765, 45: 3815, 60: 3885, 80: 4015, 100: 4190}
NCA_OCV = {0: 2900, 3: 3150, 10: 3350, 20: 3460, 40: 3600, 60: 3770, 80: 3950, 100: 4190}
SODIUM_OCV = {0: 1500, 3: 1880, 10: 2240, 20: 2530, 35: 2880, 50: 3090, 70: 3460, 85: 3710, 100: 3985}

HOUR = 3600
CUT_OFF_MV = {"nmc": 3000, "lfp": 2800, "lto": 1800, "lead_acid": 1750, "sodium_ion": 1500}
ACTIVATION_K = 3000  # of Arrhenius' law: six times the resistance at -20 C
COLD_LAG_H = 0.03  # the diffusion lag that the cold adds, for each multiple of the warm resistance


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
    offset_mv: float = 0
    dead_band_ma: float = 0  # a smaller current reads as none
    hysteresis_mv: float = 0  # this far over the curve after a charge, and under it after a discharge
    lag_h: float = 0  # a lasting load empties the plates' surface this much sooner than the whole
    gassing_mv: float = 0  # the most that a charge adds to the voltage, as the plates cease to accept it
    thermistor: bool = True
    charger_pin: bool = True  # without one, the mode follows the current's sign
    cold_factor: float = 1  # the resistance, against that at 25 C
    rows: list = field(default_factory=list)
    truth: list = field(default_factory=list)
    polarisation_mv: float = 0
    branch: float = 0  # of the hysteresis, from -1 to 1
    lag_pct: float = 0
    noise: random.Random = field(default_factory=lambda: random.Random(1))

    def rest_mv(self, soc):
        socs, volts = list(self.ocv), list(self.ocv.values())
        k = min(max(bisect(socs, soc), 1), len(socs) - 1)
        return volts[k - 1] + (volts[k] - volts[k - 1]) * (soc - socs[k - 1]) / (socs[k] - socs[k - 1])

    def after(self, current_ma):
        """The voltage after one more step at this current, and what the pack then holds."""
        pct_per_h = 100 * current_ma / (self.config["capacity_mah"] * self.health)
        soc = self.soc + pct_per_h * self.dt_s / 3600
        settled_mv = 0.4 * self.milliohms * current_ma / 1000
        polarisation_mv = _settle(self.polarisation_mv, settled_mv, self.dt_s / 60)
        branch = _settle(self.branch, math.copysign(1, current_ma), abs(soc - self.soc) / 3)
        lag_pct = _settle(self.lag_pct, self.lag_h * min(0, pct_per_h), self.dt_s / 1800)
        voltage_mv = self.rest_mv(soc + lag_pct) + polarisation_mv + 1.5 * settled_mv
        voltage_mv += self.hysteresis_mv * branch * min(1, max(0, 100 - soc) / 5)  # the loop closes at full
        if self.gassing_mv and current_ma > 0:
            voltage_mv += self.gassing_mv * pct_per_h / (pct_per_h + max(0, 103 - soc) / 2)
        return voltage_mv, (soc, polarisation_mv, branch, lag_pct)

    def holding_ma(self, set_mv, limit_ma):
        """What a charger gives in the next step, found by false position."""
        low_ma, low_mv, high_ma, high_mv = 0, self.after(0)[0], limit_ma, self.after(limit_ma)[0]
        if not low_mv < set_mv < high_mv:
            return 0 if set_mv <= low_mv else limit_ma
        while True:
            current_ma = low_ma + (high_ma - low_ma) * (set_mv - low_mv) / (high_mv - low_mv)
            voltage_mv = self.after(current_ma)[0]
            if abs(voltage_mv - set_mv) < 0.001:
                return current_ma
            if voltage_mv < set_mv:
                low_ma, low_mv = current_ma, voltage_mv
            else:
                high_ma, high_mv = current_ma, voltage_mv

    def step(self, mode, current_ma):
        """Returns the true voltage."""
        voltage_mv, (self.soc, self.polarisation_mv, self.branch, self.lag_pct) = self.after(current_ma)
        read_mv = round(voltage_mv + self.offset_mv + self.noise.gauss(0, self.noise_mv))
        read_ma = round(current_ma * self.gain + self.offset_ma + self.noise.gauss(0, self.noise_ma))
        read_ma = read_ma if abs(read_ma) >= self.dead_band_ma else 0
        temperature = self.temperature_dc if self.thermistor else None
        if not self.charger_pin:
            mode = AC if read_ma > 0 else IDLE
        self.rows.append(
            Row(round(self.dt_s * 1000), mode, read_ma, read_mv, read_mv, temperature, temperature)
        )
        self.truth.append(self.soc)
        return voltage_mv

    @property
    def now(self):
        """The index that the next row will have in `truth`, and in what a gauge shows."""
        return len(self.truth)

    @contextmanager
    def board_off(self):
        """What happens meanwhile goes unseen, and the gauge then starts from its saved state."""
        rows, now = len(self.rows), self.now
        yield self
        self.rows[rows:], self.truth[now:] = [Reset()], []

    def soak(self, temperature_dc):
        """Bring the cell to this temperature, with the resistance and the diffusion lag that go with it."""
        factor = math.exp(ACTIVATION_K * (1 / (273.15 + temperature_dc / 10) - 1 / 298.15))
        self.milliohms *= factor / self.cold_factor
        self.lag_h += COLD_LAG_H * (max(1, factor) - max(1, self.cold_factor))
        self.temperature_dc, self.cold_factor = temperature_dc, factor
        return self

    def drift(self, to_dc, seconds, current_ma=0):
        """The temperature moves evenly, at rest or under a load."""
        from_dc, steps = self.temperature_dc, round(seconds / self.dt_s)
        for step in range(1, steps + 1):
            self.soak(round(from_dc + (to_dc - from_dc) * step / steps)).step(IDLE, current_ma)
        return self

    def swap(self, soc):
        """Another rested pack of the same kind takes this one's place."""
        self.soc, self.polarisation_mv, self.branch, self.lag_pct = soc, 0, 0, 0
        return self

    @contextmanager
    def misread(self, change=None, **fields):
        """Meanwhile the sensors read these fields, or what `change` makes of each row."""
        first = len(self.rows)
        yield self
        self.rows[first:] = [change(row) if change else row._replace(**fields) for row in self.rows[first:]]

    def run(self, seconds, current_ma=0, mode=IDLE):
        for _ in range(round(seconds / self.dt_s)):
            self.step(mode, current_ma)
        return self

    def discharge(self, current_ma, to_soc):
        while self.soc > to_soc:
            self.step(IDLE, -current_ma)
        return self

    def drain(self, current_ma, to_mv):
        """A load that stays on until its cut-off voltage."""
        while self.step(IDLE, -current_ma) > to_mv:
            pass
        return self

    def charge(self, limit_ma, until_ma=None, to_soc=200, mode=AC, set_mv=None):
        """CC-CV, at the config's voltage and until its tail current unless told otherwise."""
        set_mv, until_ma = set_mv or self.config["full_mv"], until_ma or self.config["tail_ma"]
        current_ma = limit_ma
        while current_ma > until_ma and self.soc < to_soc:
            current_ma = self.holding_ma(set_mv, limit_ma)
            self.step(mode, current_ma)
        return self

    def charge_until_cut(self, current_ma, cut_mv):
        """A constant current that ends with no taper."""
        while self.step(AC, current_ma) < cut_mv:
            pass
        return self

    def to_go(self):
        """Counted backward from the last row, in points."""
        return [self.truth[-1] - soc for soc in self.truth]


def _settle(value, target, time_constants):
    return target + (value - target) * math.exp(-time_constants)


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


def pack_lto(**given):
    config = {"chemistry": "lto", "capacity_mah": 40_000, "full_mv": 2700, "tail_ma": 2000, "cells": 6}
    return Pack(**{"config": config, "ocv": LTO_OCV, "milliohms": 1.2} | given)


def pack_lead_acid(**given):
    """It gives its rated capacity at C/20, about nine tenths of that at C/5, and two thirds at C/2."""
    config = {"chemistry": "lead_acid", "capacity_mah": 60_000, "full_mv": 2400, "tail_ma": 1200, "cells": 6}
    plates = {"ocv": LEAD_ACID_OCV, "milliohms": 5, "lag_h": 0.8, "gassing_mv": 450}
    return Pack(**{"config": config} | plates | given)


def pack_sodium(**given):
    config = {"chemistry": "sodium_ion", "capacity_mah": 10_000, "full_mv": 4000, "tail_ma": 500, "cells": 4}
    return Pack(**{"config": config, "ocv": SODIUM_OCV, "milliohms": 25} | given)


def rate_ma(pack, c_rate):
    """Against what the pack really holds."""
    return c_rate * pack.config["capacity_mah"] * pack.health


def fill(pack):
    return pack.charge(rate_ma(pack, 0.2 if pack.config["chemistry"] == "lead_acid" else 0.4)).run(600)


def empty(pack, c_rate=0.25):
    return pack.drain(rate_ma(pack, c_rate), CUT_OFF_MV[pack.config["chemistry"]])


def cycle(pack, times):
    for _ in range(times):
        fill(empty(pack).run(600))
    return pack


def usable(pack):
    """The truth on the gauge's scale, whose 0 % is the cut-off under C/4 at the present resistance."""
    rest_mv = CUT_OFF_MV[pack.config["chemistry"]] + pack.milliohms * rate_ma(pack, 0.25) / 1000
    empty_soc = np.interp(rest_mv, list(pack.ocv.values()), list(pack.ocv))
    return np.interp(pack.truth, [empty_soc, 100], [0, 100])
