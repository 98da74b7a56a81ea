"""The diffusion lag, from what a load left behind at its cut-off.

lag for each mV = (the surface's depth at the cut-off − the charge drawn from full) / the load's overpotential
"""

from ..units import clamp, const, scale
from .measurements import add, no_measurements

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.model import CellModel
    from ..cell.parameters import Parameters
    from ..config import Config
    from ..sampling.window import Window
    from .measurements import Consensus

_KEPT = const(2)  # cut-offs are rare, so older ones would be of another season
_NEAR_MV = const(100)  # a load that stops this close to the cut-off shows where that is
_NEAR_PPM = const(30_000)  # and no more than this is then taken to remain
_LEAST_EXCESS_MV = const(70)  # a milder load leaves too little behind to measure
_COUNT_PPM = const(10_000)  # how well the charge drawn is known, besides the capacity
_LEAST_PPM_PER_MV = const(-100)  # below zero, it makes up for a curve that turns down too early
_LIKELY_PPM_PER_MV = const(250)  # more than this may be wear, unless a milder load shows otherwise
_MILD_CUT_OFFS = const(4)  # the mildest cut-off is remembered for about this many
_CONTRAST_FACTOR = const(2)  # a load this many times the mildest tells lag from wear
_MOST_PPM_PER_MV = const(2000)  # over lead-acid's


class DiffusionLearner:
    SAVED = ["kept", "_surface_ppm", "_drawn_ppm", "_excess_mv", "_mild_mv"]

    def __init__(
        self,
        config: "Config",
        parameters: "Parameters",
        window: "Window",
        cell: "CellModel",
        consensus: "Consensus",
    ) -> None:
        self._parameters, self._cell, self._consensus = parameters, cell, consensus
        self._window, self._near_mv = window, config["empty_mv"] + _NEAR_MV
        self.kept = no_measurements(_KEPT)
        self._surface_ppm = self._drawn_ppm = self._excess_mv = 0
        # The excess of the mildest of the last few cut-offs. It starts as the reference load's.
        self._mild_mv = 0

    def observe(self, drawn_ppm: int, remaining_ppm: int) -> None:
        """Under load, with a good count from full."""
        if self._window.v_min_mv < self._near_mv:
            self._excess_mv = self._cell.excess_mv(self._cell.mean_bp)
            self._surface_ppm = self._cell.cut_off_ppm(0)
            self._drawn_ppm = drawn_ppm + min(remaining_ppm, _NEAR_PPM)

    def rescale(self, permille: int) -> None:
        self._drawn_ppm = scale(self._drawn_ppm, permille, 1000)

    def settle(self) -> None:
        """Once the load has stopped, and the capacity is updated."""
        if self._excess_mv >= _LEAST_EXCESS_MV:
            value = (self._surface_ppm - self._drawn_ppm) // self._excess_mv
            value = clamp(value, _LEAST_PPM_PER_MV, _MOST_PPM_PER_MV)
            error = (self._parameters.capacity_uncertainty_permille * 1000 + _COUNT_PPM) // self._excess_mv
            add(self.kept, value - error, value, value + error)
            self._adopt(self._parameters, self._consensus.find(self.kept))
        if self._excess_mv:
            self._mild_mv = min(
                self._excess_mv, self._mild_mv + (self._excess_mv - self._mild_mv) // _MILD_CUT_OFFS
            )
        self._excess_mv = 0

    def _adopt(self, parameters: "Parameters", ppm_per_mv: int) -> None:
        """Wear and lag both bring the cut-off sooner. Only a contrast with a milder load tells them apart."""
        parameters.lag_ppm_per_mv = ppm_per_mv
        has_contrast = self._excess_mv > _CONTRAST_FACTOR * self._mild_mv
        parameters.sure_lag_ppm_per_mv = clamp(
            ppm_per_mv, 0, _MOST_PPM_PER_MV if has_contrast else _LIKELY_PPM_PER_MV
        )
