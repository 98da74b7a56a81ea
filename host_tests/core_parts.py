"""What one part of the gauge needs around it, for a simulated cell whose figures can be worked in the head.

The cell holds 1000 mAh, so 1 mA is 0.1 % of 1 C. Its resistance is 100 mV at 1 C. Its OCV falls in a line
from 4200 to 3000 mV, which is 12 mV for each 1 %, so C/5 reaches the cut-off of 2980 mV at a depth of 100 %.
"""

from chargeend import IDLE, Sample, make_config
from chargeend.bounds import Bounds
from chargeend.cell.model import CellModel
from chargeend.cell.parameters import Parameters
from chargeend.charge_end.phase import ChargePhase
from chargeend.charge_end.preset_ocv import PresetOcv
from chargeend.learning.measurements import Consensus
from chargeend.sampling.sampler import Sampler

PCT = 10_000  # in ppm
LINEAR_CELL = {
    "chemistry": "nmc",
    "capacity_mah": 1000,
    "full_mv": 4215,
    "tolerance_mv": 15,
    "tail_ma": 50,
    "empty_mv": 2980,
    "drop_mv_at_1c": 100,
    "ocv_mv": list(range(3000, 4201, 120)),
    "ocv_pct": list(range(0, 101, 10)),
}


def ocv_mv(depth_pct):
    return round(4200 - 12 * depth_pct)


def bounds_of(lower_pct, estimate_pct, upper_pct):
    bounds = Bounds()
    bounds.set(round(lower_pct * PCT), round(estimate_pct * PCT), round(upper_pct * PCT))
    return bounds


def in_pct(bounds):
    return bounds.lower_ppm / PCT, bounds.estimate_ppm / PCT, bounds.upper_ppm / PCT


def sample_of(current_ma, voltage_mv, dt_s=36, mode=IDLE, temperature_dc=250, spread_mv=0):
    sample = Sample()
    sample.dt_ms, sample.mode, sample.current_ma = dt_s * 1000, mode, current_ma
    sample.v_max_mv, sample.v_min_mv = voltage_mv, voltage_mv and voltage_mv - spread_mv
    sample.t_min_dc = sample.t_max_dc = temperature_dc
    return sample


class Rig:
    """The sampler, the charge phase, the cell model and its parameters, fed a window at a time."""

    def __init__(self, **changes):
        self.config = make_config(LINEAR_CELL | changes)
        self.sampler, self.phase, self.consensus = Sampler(self.config), ChargePhase(), Consensus()
        self.window = self.sampler.window
        self.preset = PresetOcv(self.config)
        self.parameters = Parameters(self.config, self.preset)
        self.curve, self.charger = self.parameters.curve, self.parameters.chargers[0]
        self.cell = CellModel(self.config, self.parameters, self.window)
        self.complete_curve()

    def complete_curve(self):
        self.curve.complete(self.charger, self.parameters.resistance_mv_at_1c)

    def make(self, part, *more):
        """A part whose arguments begin with the usual four."""
        return part(self.config, self.parameters, self.window, self.cell, *more)

    def feed(self, *readings, **more):
        """One window, by default of 36 s: 1 C then moves 1 %."""
        self.sampler.take(sample_of(*readings, **more))
        self.sampler.close()
        self.phase.update(self.sampler, self.charger)
        self.cell.update()
        return self

    def hold(self, *readings, **more):
        """Two hours of the same readings, by when every filter has settled."""
        for _ in range(60):
            self.feed(*readings, dt_s=120, **more)
        return self
