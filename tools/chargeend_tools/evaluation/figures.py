"""The five figures by which the methods are compared. All but `falls` are in points of SOC."""

from collections.abc import Sequence
from statistics import fmean
from typing import NamedTuple

import numpy as np

from chargeend_tools.evaluation.trials import Outcome

LATE_FROM_PCT = 90
LOOKS_FULL_PCT = 99.5


class Figures(NamedTuple):
    late: float
    jump: float
    early: float
    harm: float  # NaN if no trial started right
    falls: int


MEANINGS = {
    "late": "mean error over the last tenth of the charge",
    "jump": "most corrected in a minute, or left over at the end (95th percentile)",
    "early": f"charge still to go when {LOOKS_FULL_PCT} % first shows (95th percentile)",
    "harm": "largest error of a gauge that started right (mean)",
    "falls": "samples on which the SOC fell while current flowed in",
}


def score(outcomes: Sequence[Outcome]) -> Figures:
    """The figures of one method over one or more trials."""
    started_right = [outcome for outcome in outcomes if outcome.trial.error_pct == 0]
    return Figures(
        late=fmean(map(late, outcomes)),
        jump=_percentile_95([jump(outcome) for outcome in outcomes]),
        early=_percentile_95([early(outcome) for outcome in outcomes]),
        harm=fmean(map(harm, started_right)) if started_right else float("nan"),
        falls=sum(map(falls, outcomes)),
    )


def late(outcome: Outcome) -> float:
    """Weighted by charge, not time, or a long tail would outweigh the rest."""
    truth_pct = outcome.charge.truth_pct
    counted_pct = np.diff(truth_pct, prepend=outcome.trial.start_soc / 100 - outcome.trial.error_pct)
    rows = (truth_pct >= LATE_FROM_PCT) & (counted_pct > 0)
    return float(np.average(abs(outcome.error_pct[rows]), weights=counted_pct[rows]))


def jump(outcome: Outcome) -> float:
    """Where rows are more than a minute apart, the change between them is spread over their minutes."""
    time_s, error_pct = outcome.charge.log.time_s, outcome.error_pct
    now = np.arange(1, len(time_s))
    then = np.minimum(now - 1, np.searchsorted(time_s, time_s[now] - 60))
    minutes = np.maximum(1, (time_s[now] - time_s[then]) / 60)
    return float(np.max(abs(error_pct[now] - error_pct[then]) / minutes, initial=100 - outcome.soc_pct[-1]))


def early(outcome: Outcome) -> float:
    to_go_pct = outcome.charge.to_go_pct[outcome.soc_pct >= LOOKS_FULL_PCT]
    return float(to_go_pct[0]) if to_go_pct.size else 0.0


def harm(outcome: Outcome) -> float:
    return float(abs(outcome.error_pct).max())


def falls(outcome: Outcome) -> int:
    return int(np.sum((np.diff(outcome.soc_pct) < 0) & (outcome.charge.log.current_ma[1:] > 0)))


def _percentile_95(values: Sequence[float]) -> float:
    return float(np.percentile(values, 95, method="nearest"))
