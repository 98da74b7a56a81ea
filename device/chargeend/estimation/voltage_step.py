"""Finds a voltage that steps with no current to explain it.

It is a loose tap, a charger behind an open FET, or another pack. Until that is clear, no voltage is used.
If the voltage comes back, nothing has happened. If it stays, the count is broken.
"""

from ..cell.model import REST_BP
from ..cell.parameters import UNKNOWN_PCT
from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..bounds import Bounds
    from ..cell.model import CellModel
    from ..cell.parameters import Parameters
    from ..charge_end.charger import Charger
    from ..config import Config
    from ..sampling.window import Window

_LEAST_UV = const(35_000)  # more than hysteresis and relaxation do in a window
_LEAST_PPM = const(20_000)  # by which the voltage must then contradict the count
_AGREES_PPM = const(100_000)  # a voltage that comes this near to the count again has been explained
# A step in the current explains this many times the model's step, besides that step itself.
_MEASURED_FACTOR = const(1)  # a measured resistance may have doubled since
_UNKNOWN_FACTOR = const(12)  # while the resistance is not known: a cold cell behind thin leads
_LOAD_DIVISOR = const(4)  # a steady current explains this share of its overpotential
_KNEE_FACTOR = const(3)  # toward the cut-off, each window's fall may be this many times the last one's
_STAYS_S = const(200)  # longer than a loose tap's usual glitch
_CHARGER_SPREAD_MV = const(150)  # while the pin says so, a charger may also hold this much less
_RESTED_UNDER_MV = const(5)  # even a full cell rests this far under its charger's voltage


class VoltageStep:
    SAVED = ["step_uv", "_since_s", "_fall_mv"]

    def __init__(
        self, config: "Config", parameters: "Parameters", window: "Window", cell: "CellModel"
    ) -> None:
        self._parameters, self._window, self._cell = parameters, window, cell
        self._float_mv: int = config["brim_mv"][0]
        self._gasses: bool = config["charge_loss_pct"] > 0  # then a charge's voltage is far from the model's
        self.restart()

    def restart(self) -> None:
        self.step_uv = 0  # not 0 while a step is in doubt
        self._since_s = 0
        self._fall_mv = 0  # in the window before, under a load

    def has_stayed(self, charger: "Charger", bounds: "Bounds", depth_ppm: int) -> bool:
        """As a window closes: whether a step has now lasted long enough to be a break in the count.

        `bounds` are the voltage's. A step that leaves the count's depth_ppm within them needs no explaining.
        """
        if not self._window.v_min_mv:
            return False
        step_uv = self._unexplained_uv(self._cell)
        self._fall_mv = 0 if step_uv or not self._cell.is_discharging() else max(0, -self._cell.rise_mv)
        if not self.step_uv:
            self.step_uv = step_uv if bounds.miss_ppm(depth_ppm) > _LEAST_PPM else 0
        elif self._is_back(step_uv) or abs(bounds.estimate_ppm - depth_ppm) < _AGREES_PPM:
            self.restart()
        elif not self._may_be_a_charger(charger):
            self._since_s += self._window.dt_s
        return self._since_s >= _STAYS_S

    def _is_back(self, step_uv: int) -> bool:
        """Whether this step undoes most of the one in doubt."""
        return abs(self.step_uv + step_uv) < abs(self.step_uv) // 2

    def _unexplained_uv(self, cell: "CellModel") -> int:
        """ΔV − R · ΔI over this window, or 0 if the model's errors could account for it."""
        if self._window.lacks_current() or (
            self._gasses and cell.charged_ppm and cell.unrelaxed_bp >= REST_BP
        ):
            return 0
        rise_uv = cell.rise_mv * 1000 - cell.overpotential_uv(cell.step_bp)
        knee_uv = _KNEE_FACTOR * 1000 * self._fall_mv if rise_uv < 0 else 0
        return rise_uv if abs(rise_uv) > _LEAST_UV + knee_uv + self._explained_uv(cell) else 0

    def _explained_uv(self, cell: "CellModel") -> int:
        factor = (
            _MEASURED_FACTOR if self._parameters.resistance_uncertainty_pct < UNKNOWN_PCT else _UNKNOWN_FACTOR
        )
        rate_bp = abs(cell.step_bp) + max(0, cell.unrelaxed_bp - abs(cell.effective_bp))
        return (
            factor * cell.overpotential_uv(rate_bp)
            + cell.overpotential_uv(abs(cell.effective_bp)) // _LOAD_DIVISOR
        )

    def _may_be_a_charger(self, charger: "Charger") -> bool:
        """A load would show the difference: it would flow from a pack, and not from a charger's terminals."""
        if abs(self._cell.rate_bp) >= REST_BP:
            return False
        lowest_mv = min(charger.full_mv - _RESTED_UNDER_MV, self._float_mv)
        return self._window.v_max_mv >= lowest_mv - (_CHARGER_SPREAD_MV if self._window.mode else 0)
