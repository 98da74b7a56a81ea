"""The usable capacity: the depth at which the cut-off will come, in ppm of the capacity.

The model predicts it from the load and the temperature. Toward the cut-off the voltage knows better, as
depth + remaining. The two are weighted by their uncertainties.

It changes only while a load is drawing, so that the weather does not move the SOC of a pack at rest.
"""

from ..bounds import Bounds
from ..units import FULL_PPM, clamp, const, low_pass

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.model import CellModel
    from ..cell.parameters import Parameters
    from ..sampling.window import Window

LEAST_USABLE_PPM = const(100_000)  # the SOC is divided by it, so it must stay well over zero
MOST_USABLE_PPM = const(1_400_000)  # a light load, on a pack that holds more than its rating

_LOSS_PCT = const(50)  # how well the model knows what a load leaves behind

# The voltage counts for nothing once its bounds are this many times as wide as the model's, or this wide.
_WIDTH_FACTOR = const(6)
_WIDEST_PPM = const(350_000)
_SURE_FACTOR = const(2)  # to run out early is the safer error, so it may promise only twice its lower bound

# While the voltage says that more is left than the curve's knee, half of that is kept in hand, up to a limit.
# Without it, a cell that holds more than its rating shows 0 % too early on its first discharge.
_KNEE_PPM = const(35_000)
_RESERVE_PPM = const(50_000)

_FLOOR_PCT = const(70)  # of the voltage's lower bound; not 100, as a heavy load may reach the cut-off sooner
_SMOOTHING_DIVISOR = const(8)  # a change is followed over this share of what remains
_NEGLIGIBLE_PPM = const(5000)  # so near to the capacity, the count is left exact


class UsableCapacity(Bounds):
    SAVED = Bounds.SAVED + ["recovered_ppm", "_model_ppm"]

    def __init__(self, parameters: "Parameters", window: "Window", cell: "CellModel") -> None:
        self._parameters, self._window, self._cell = parameters, window, cell
        self._target = Bounds()
        self._model_ppm = FULL_PPM
        self.recovered_ppm = 0  # what warmth or a lighter load has given back, less what was drawn since
        self._predict(self, FULL_PPM)

    def update(self, depth_ppm: int, remaining: Bounds) -> None:
        """Under load. `remaining` is what the voltage says is left."""
        target = self._target
        self._note_model(clamp(self._cell.usable_ppm(), LEAST_USABLE_PPM, MOST_USABLE_PPM))
        self._predict(target, self._model_ppm)
        if not self._cell.is_surging():
            target.estimate_ppm = depth_ppm + self._blend_remaining_ppm(
                target.estimate_ppm - depth_ppm, remaining
            )
            self._intersect(target, depth_ppm + remaining.lower_ppm, depth_ppm + remaining.upper_ppm)
        self._follow(target, max(0, (self.estimate_ppm + target.estimate_ppm) // 2 - depth_ppm))

    def reach(self, depth_ppm: int) -> None:
        """The cut-off has come at this depth."""
        self.close(clamp(depth_ppm, LEAST_USABLE_PPM, MOST_USABLE_PPM))

    def reopen(self) -> None:
        """Keep the estimate and widen its bounds, since the next discharge may have another load."""
        self._predict(self, self.estimate_ppm)

    def _note_model(self, model_ppm: int) -> None:
        self.recovered_ppm = max(
            0, self.recovered_ppm + model_ppm - self._model_ppm + self._window.counted_ppm
        )
        self._model_ppm = model_ppm

    def _predict(self, bounds: Bounds, usable_ppm: int) -> None:
        """usable ± (half of what the load leaves behind + the capacity's uncertainty)."""
        if abs(usable_ppm - FULL_PPM) < _NEGLIGIBLE_PPM:
            usable_ppm = FULL_PPM
        margin_ppm = abs(FULL_PPM - usable_ppm) * _LOSS_PCT // 100
        margin_ppm += usable_ppm // 1000 * self._parameters.capacity_uncertainty_permille
        bounds.set(max(usable_ppm - margin_ppm, LEAST_USABLE_PPM), usable_ppm, usable_ppm + margin_ppm)

    def _blend_remaining_ppm(self, left_ppm: int, remaining: Bounds) -> int:
        """The charge from here to the cut-off. left_ppm is the model's answer, and `remaining` the voltage's.

            result = model + weight · (voltage − model)

        It is at most the voltage's upper bound. It is at least the reserve, and at least _FLOOR_PCT of the
        voltage's lower bound.
        """
        # Less than the model says is taken as it is. More is taken only as far as the lower bound backs it.
        voltage_ppm = min(
            remaining.estimate_ppm, max(left_ppm, _SURE_FACTOR * remaining.lower_ppm or left_ppm)
        )
        left_ppm = min(
            left_ppm + (voltage_ppm - left_ppm) * self._voltage_weight_pct(remaining) // 100,
            remaining.upper_ppm,
        )
        left_ppm = max(left_ppm, remaining.lower_ppm * _FLOOR_PCT // 100)
        reserve_ppm = min((remaining.estimate_ppm - _KNEE_PPM) // 2, _RESERVE_PPM)
        return max(left_ppm, reserve_ppm)

    def _voltage_weight_pct(self, remaining: Bounds) -> int:
        """100 if the voltage's bounds are a point, and falling in a line to 0 as they widen."""
        widest_ppm = min(self._target.width_ppm() * _WIDTH_FACTOR, _WIDEST_PPM)
        return max(0, 100 - remaining.width_ppm() * 100 // (widest_ppm + 1))

    def _intersect(self, target: Bounds, lower_ppm: int, upper_ppm: int) -> None:
        target.lower_ppm = clamp(target.lower_ppm, lower_ppm, upper_ppm)
        target.upper_ppm = clamp(target.upper_ppm, lower_ppm, upper_ppm)
        target.include(target.estimate_ppm)

    def _follow(self, target: Bounds, left_ppm: int) -> None:
        self.lower_ppm = self._filtered(self.lower_ppm, target.lower_ppm, left_ppm)
        self.estimate_ppm = self._filtered(self.estimate_ppm, target.estimate_ppm, left_ppm)
        self.upper_ppm = self._filtered(self.upper_ppm, target.upper_ppm, left_ppm)

    def _filtered(self, value_ppm: int, target_ppm: int, left_ppm: int) -> int:
        """A low-pass filter over the charge drawn. It quickens as less is left, so it arrives in time."""
        target_ppm = clamp(target_ppm, LEAST_USABLE_PPM, MOST_USABLE_PPM)
        return low_pass(
            value_ppm, target_ppm, max(1, -self._window.counted_ppm), left_ppm // _SMOOTHING_DIVISOR
        )
