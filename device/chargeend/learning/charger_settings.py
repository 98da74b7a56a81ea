"""Each charger's CV voltage and termination current, from how its charges end.

One ending may be an unplugging, so it takes two that agree.
"""

from ..guesses import typed
from ..units import const
from .measurements import add, no_measurements

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.parameters import Parameters
    from ..charge_end.table import ChargeTable
    from ..config import Config
    from .measurements import Consensus

_KEPT = const(3)  # so that two endings may agree across an unplugging
_VOTES = const(2)
_UNCONFIGURED_PCT = const(97)  # with no full_mv configured, a charger may hold this share of the usual: 4.1 V
_HIGHEST_HOURS = const(4)  # a charge that stops at over C/4 was cut short
_LOWEST_DIVISOR = const(5)  # a termination current that is not configured may be a fifth of the usual
_CURRENT_DIVISOR = const(14)  # how well a charger repeats its termination current
_NEGLIGIBLE_HOURS = const(200)  # C/200 more or less in that moves next to no charge


class ChargerLearner:
    SAVED = ["kept_mv", "kept_ma"]

    def __init__(self, config: "Config", parameters: "Parameters", consensus: "Consensus") -> None:
        self._parameters, self._consensus = parameters, consensus
        self._lowest_mv: int = min(config["full_mv"] * _UNCONFIGURED_PCT // 100, config["brim_mv"][1])
        same_mv = config["full_mv"] * (1000 - config["cv_tolerance_permille"]) // 1000
        self._lowest_mv = same_mv if typed(config, "full_mv") else min(same_mv, self._lowest_mv)
        self._highest_ma: int = config["tail_ma"]
        # A configured termination current that is reached always means full.
        self._lowest_ma: int = config["tail_ma"] // (1 if typed(config, "tail_ma") else _LOWEST_DIVISOR) or 1
        self.kept_mv = [no_measurements(_KEPT), no_measurements(_KEPT)]  # for AC and DC
        self.kept_ma = [no_measurements(_KEPT), no_measurements(_KEPT)]

    def observe(self, charger: "ChargeTable") -> None:
        """A charge has ended. A charge limit, or a stop at a high current, says nothing of full."""
        if charger.ended_mv >= self._lowest_mv and (
            charger.ended_ma <= self._highest_ma
            or charger.ended_ma <= self._parameters.capacity_mah // _HIGHEST_HOURS
        ):
            index = self._parameters.chargers.index(charger)
            self.add(index, charger.ended_mv, charger.ended_ma)
            self._adopt(charger, self._agreed(self.kept_mv[index]), self._agreed(self.kept_ma[index]))

    def add(self, index: int, cv_mv: int, termination_ma: int) -> None:
        error = (self._parameters.chargers[index].tolerance_mv + 1) // 2
        add(self.kept_mv[index], cv_mv - error, cv_mv, cv_mv + error)
        error = termination_ma // _CURRENT_DIVISOR + 1
        add(self.kept_ma[index], termination_ma - error, termination_ma, termination_ma + error)

    def _agreed(self, kept: "list[int]") -> int:
        self._consensus.find(kept)
        return self._consensus.value if self._consensus.votes >= _VOTES and self._consensus.has_newest else 0

    def _adopt(self, charger: "ChargeTable", cv_mv: int, termination_ma: int) -> None:
        """A change outdates a learned table, so small differences are left alone."""
        if cv_mv and termination_ma:
            charger.learned = True
            if abs(cv_mv - charger.full_mv) > charger.tolerance_mv // 2:
                charger.full_mv, charger.fitted = cv_mv, charger.calibrated
            termination_ma = max(termination_ma, self._lowest_ma)
            if abs(termination_ma - charger.tail_ma) > self._negligible_ma(charger):
                charger.tail_ma, charger.fitted = termination_ma, charger.calibrated

    def _negligible_ma(self, charger: "ChargeTable") -> int:
        return 2 * charger.tail_ma // _CURRENT_DIVISOR + self._parameters.capacity_mah // _NEGLIGIBLE_HOURS
