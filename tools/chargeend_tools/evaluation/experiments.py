"""The paper's experiments (section III), and the three methods side by side."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from chargeend_tools.calibration.charges import Charge, by_mode
from chargeend_tools.calibration.landmark import Landmark
from chargeend_tools.calibration.threshold_fit import NEAR_FULL_MV
from chargeend_tools.errors import InputError
from chargeend_tools.evaluation.trials import (
    LEAST_TO_GO_PCT,
    Outcome,
    compare_methods,
    make_trials,
    run_trials,
)
from chargeend_tools.progress import OnProgress, unwatched

ERROR_PCT = -15  # at the start of figures 7 to 9
LOW_SHARE, HIGH_SHARE = 0.25, 0.75  # where the two thresholds lie on the way up to the full voltage
FAST_GAMMA_PCT = 200  # for figure 9, unless the config has a γ above 1 of its own


@dataclass(frozen=True)
class Experiment:
    """Method paper with a fixed threshold and α = 1, started 15 points low on every charge."""

    figure: int
    title: str
    thresholds_mv: dict[str, int]  # by mode
    gamma_pct: int
    outcomes: list[Outcome]


@dataclass(frozen=True)
class Evaluation:
    methods: dict[str, list[Outcome]]  # each on the same trials, with the user's own settings
    experiments: list[Experiment]
    too_short: list[Charge]


def run_experiments(
    charges: Sequence[Charge], config: dict[str, Any], on_progress: OnProgress = unwatched
) -> Evaluation:
    trials = make_trials(charges)
    if not trials:
        raise InputError(f"no full charge adds {LEAST_TO_GO_PCT} % or more; give a log with a longer one")
    started_low = [trial for trial in trials if trial.error_pct == ERROR_PCT]
    modes = by_mode([trial.charge for trial in started_low])
    low, high = (
        {mode: _threshold_mv(own, share, config, mode) for mode, own in modes.items()}
        for share in (LOW_SHARE, HIGH_SHARE)
    )
    fast_pct = config["gamma_pct"] if config["gamma_pct"] > 100 else FAST_GAMMA_PCT
    setups = [
        (7, "low threshold", low, 100),
        (8, "high threshold", high, 100),
        (9, "high threshold", high, fast_pct),
    ]

    plans = [(_paper_with(config, mv, gamma_pct), started_low) for _, _, mv, gamma_pct in setups]
    share = len(trials) / (len(trials) + len(started_low))  # of the work, which comes in two parts
    methods = compare_methods(trials, config, lambda done: on_progress(share * done))
    results = run_trials(plans, lambda done: on_progress(share + (1 - share) * done))
    experiments = [Experiment(*setup, outcomes) for setup, outcomes in zip(setups, results, strict=True)]
    return Evaluation(methods, experiments, [charge for charge in charges if not make_trials([charge])])


def _threshold_mv(charges: Sequence[Charge], share: float, config: dict[str, Any], mode: str) -> int:
    """The usual voltage `share` of the way from a charge's start to where it first nears the full voltage."""
    highest_mv = config["full_mv"] - NEAR_FULL_MV
    voltages_mv = []
    for charge in charges:
        knee_pct = 100 - charge.to_go_at_pct(highest_mv)
        if point := Landmark(soc_pct=(1 - share) * charge.truth_pct[0] + share * knee_pct).read(charge):
            voltages_mv.append(min(point.v_max_mv, highest_mv))
    return round(float(np.median(voltages_mv or [config[mode]["threshold_mv"]])))


def _paper_with(config: dict[str, Any], thresholds_mv: dict[str, int], gamma_pct: int) -> dict[str, Any]:
    sections = {mode: {"threshold_mv": mv, "alpha_pct": [[0, 100]]} for mode, mv in thresholds_mv.items()}
    return {**config, "method": "paper", "gamma_pct": gamma_pct, **sections}
