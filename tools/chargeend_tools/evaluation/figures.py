"""The five figures by which the methods are compared. All but `falls` are in points of SOC."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from chargeend_tools.evaluation.trials import Outcome

END_FROM_PCT = 90
LOOKS_FULL_PCT = 99.5


class Figures(NamedTuple):
    end_error: float
    largest_jump: float
    premature_full: float
    induced_error: float  # NaN if no trial started right
    falls: int


MEANINGS = {
    "end-of-charge error": "the mean error over the last tenth of the charge",
    "largest jump": "the most corrected in one minute, or left over at the end (95th percentile)",
    "premature full": f"the charge still to go when {LOOKS_FULL_PCT} % is first shown (95th percentile)",
    "induced error": "the largest error of a gauge that started right (mean)",
    "falls": "how many samples showed a lower SOC while charging",
}


def score(outcomes: Sequence[Outcome]) -> Figures:
    """The figures of one method over one or more trials."""
    started_right = [outcome for outcome in outcomes if outcome.trial.error_pct == 0]
    return Figures(
        end_error=fmean(map(end_error, outcomes)),
        largest_jump=_percentile_95([largest_jump(outcome) for outcome in outcomes]),
        premature_full=_percentile_95([premature_full(outcome) for outcome in outcomes]),
        induced_error=fmean(map(induced_error, started_right)) if started_right else float("nan"),
        falls=sum(map(falls, outcomes)),
    )


def end_error(outcome: Outcome) -> float:
    """Weighted by charge, not time, or a long tail would outweigh the rest."""
    truth_pct = outcome.charge.truth_pct
    counted_pct = np.diff(truth_pct, prepend=outcome.trial.start_soc / 100 - outcome.trial.error_pct)
    rows = (truth_pct >= END_FROM_PCT) & (counted_pct > 0)
    return float(np.average(abs(outcome.error_pct[rows]), weights=counted_pct[rows]))


def largest_jump(outcome: Outcome) -> float:
    """Where rows are more than a minute apart, the change between them is spread over their minutes."""
    time_s, error_pct = outcome.charge.log.time_s, outcome.error_pct
    now = np.arange(1, len(time_s))
    then = np.minimum(now - 1, np.searchsorted(time_s, time_s[now] - 60))
    minutes = np.maximum(1, (time_s[now] - time_s[then]) / 60)
    return float(np.max(abs(error_pct[now] - error_pct[then]) / minutes, initial=100 - outcome.soc_pct[-1]))


def premature_full(outcome: Outcome) -> float:
    to_go_pct = outcome.charge.to_go_pct[outcome.soc_pct >= LOOKS_FULL_PCT]
    return float(to_go_pct[0]) if to_go_pct.size else 0.0


def induced_error(outcome: Outcome) -> float:
    return float(abs(outcome.error_pct).max())


def falls(outcome: Outcome) -> int:
    return int(np.sum((np.diff(outcome.soc_pct) < 0) & (outcome.charge.log.current_ma[1:] > 0)))


def _percentile_95(values: Sequence[float]) -> float:
    return float(np.percentile(values, 95, method="nearest"))
