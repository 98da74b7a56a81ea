"""The moment of a full charge at which the paper's detector should fire, and the readings there."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.calibration.charges import Charge

ROOM_DC = 250  # what the gauge assumes when it has no temperature
STEP_PCT = 5


class Point(NamedTuple):
    """One charge's readings at the landmark."""

    t_min_dc: int
    t_max_dc: int
    v_max_mv: int


@dataclass(frozen=True)
class Landmark:
    """The paper's soc_threshold or, where one is given, its TTC_threshold."""

    soc_pct: float = 80
    to_full_min: float | None = None

    def __str__(self) -> str:
        return (
            f"{self.soc_pct:g} % SOC" if self.to_full_min is None else f"{self.to_full_min:g} min before full"
        )

    def read(self, charge: Charge) -> Point | None:
        """None if the charge began past the landmark, or has no voltage on both sides of it."""
        log = charge.log
        if self.to_full_min is None:
            passed = np.maximum.accumulate(charge.truth_pct) - self.soc_pct
        else:
            passed = 60 * self.to_full_min - charge.to_full_s
        under_charge = log.current_ma > 0.1 * np.nanmedian(log.current_ma)  # the voltage sags in a rest
        known = under_charge & ~np.isnan(log.v_max_mv)
        if not known.any() or not passed[known][0] <= 0 <= passed[known][-1]:
            return None
        v_max_mv = round(np.interp(0, passed[known], log.v_max_mv[known]))
        return Point(_temperature(passed, log.t_min_dc), _temperature(passed, log.t_max_dc), v_max_mv)


def usual_landmark(charges: Sequence[Charge], at_full_mv: int) -> Landmark:
    """80 % SOC, or a step or more earlier if a CC-CV charger mostly holds its voltage by then."""
    reached_pct = 100 - np.percentile([charge.to_go_at_pct(at_full_mv) for charge in charges], 75)
    if reached_pct > Landmark.soc_pct:
        return Landmark()
    return Landmark(max(STEP_PCT, float(reached_pct // STEP_PCT * STEP_PCT - STEP_PCT)))


def _temperature(passed: NDArray[np.float64], readings_dc: NDArray[np.float64]) -> int:
    known = ~np.isnan(readings_dc)
    return round(np.interp(0, passed[known], readings_dc[known])) if known.any() else ROOM_DC
