"""Choosing the paper's γ and α curves, by trying each candidate in the gauge itself."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from math import ceil
from typing import Any

import numpy as np

from chargeend_tools.calibration.charges import Charge, held
from chargeend_tools.evaluation.figures import Figures, score
from chargeend_tools.evaluation.trials import Trial, make_trials, run_trials
from chargeend_tools.logs.log import Log
from chargeend_tools.progress import OnProgress, unwatched

# Of candidates that do equally well, the first wins: the plainest.
GAMMAS_PCT = (100, 125, 150, 200, 300)
BULK_ALPHAS_PCT = (100, 99, 95, 80)  # at the bulk current; at the termination current α is always 100 %
LEAK_COST = 0.5  # an α under 100 % ties the config to one sample rate, so it must gain this many points
ERRORS_PCT = (-25, -5, 0)  # the method cannot mend a count that is too high, so none is tried

# These bound the work for each mode, however many and however long the charges are.
MOST_CHARGES = 6
MOST_ROWS = 2500


@dataclass(frozen=True)
class Tuning:
    gamma_pct: int
    alpha_pct: list[list[int]]
    figures: Figures
    charges: int  # how many it was tried on
    row_s: float  # and how far apart their rows were

    @property
    def leaks(self) -> bool:
        """Whether α ever takes back part of the correction, as it then does on every sample."""
        return any(alpha_pct < 100 for _, alpha_pct in self.alpha_pct)

    @property
    def cost(self) -> float:
        """A point of SOC counts alike in each of the four figures."""
        *errors_pct, _falls = self.figures
        return round(sum(errors_pct) + LEAK_COST * self.leaks, 2)


def tune(
    charges: Mapping[str, Sequence[Charge]], config: dict[str, Any], on_progress: OnProgress = unwatched
) -> dict[str, Tuning]:
    """The best Tuning for each mode that has a charge long enough. They share one γ, as a config does."""
    subsets = {mode: subset for mode, own in charges.items() if (subset := representatives(own))}
    trials = {mode: make_trials(subset, ERRORS_PCT) for mode, subset in subsets.items()}
    candidates = [
        (mode, gamma_pct, alpha_pct)
        for mode, subset in subsets.items()
        for gamma_pct, alpha_pct in product(GAMMAS_PCT, _alpha_curves(subset, config))
    ]
    plans = [(_paper_with(config, *candidate), trials[candidate[0]]) for candidate in candidates]

    best: dict[int, dict[str, Tuning]] = {gamma_pct: {} for gamma_pct in GAMMAS_PCT}
    results = run_trials(plans, on_progress)
    for (mode, gamma_pct, alpha_pct), outcomes in zip(candidates, results, strict=True):
        row_s = float(np.median([np.median(charge.log.dt_ms) for charge in subsets[mode]])) / 1000
        tuning = Tuning(gamma_pct, alpha_pct, score(outcomes), len(subsets[mode]), row_s)
        if mode not in best[gamma_pct] or tuning.cost < best[gamma_pct][mode].cost:
            best[gamma_pct][mode] = tuning
    return min(best.values(), key=lambda modes: sum(tuning.cost for tuning in modes.values()))


def representatives(charges: Sequence[Charge]) -> list[Charge]:
    """A few charges spread from the quickest finish to the slowest, and thinned if their rows are many."""
    trials = sorted(make_trials(charges, [0]), key=_finish_s)
    if not trials:
        return []
    usual_rows = np.median([len(trial.charge.log) for trial in trials])
    count = min(len(trials), MOST_CHARGES, max(3, int(MOST_ROWS // usual_rows)))
    picks = [trials[(2 * index + 1) * len(trials) // (2 * count)] for index in range(count)]
    return [_thinned(trial.charge, MOST_ROWS // count) for trial in picks]


def _paper_with(
    config: dict[str, Any], mode: str, gamma_pct: int, alpha_pct: list[list[int]]
) -> dict[str, Any]:
    return {
        **config,
        "method": "paper",
        "gamma_pct": gamma_pct,
        mode: {**config[mode], "alpha_pct": alpha_pct},
    }


def _finish_s(trial: Trial) -> float:
    """How long the last tenth took, which cold, age and a weak charger all show in."""
    return float(trial.charge.to_full_s[np.argmax(trial.charge.to_go_pct <= 10)])


def _thinned(charge: Charge, most_rows: int) -> Charge:
    """Runs of rows merged into one each, with the same charge flowing."""
    log = charge.log
    rows = np.arange(len(log) - 1, -1, -ceil(len(log) / most_rows))[::-1]
    dt_ms = np.diff(np.cumsum(log.dt_ms)[rows], prepend=0)
    flowed = np.diff(np.cumsum(np.nan_to_num(held(log.current_ma)) * log.dt_ms)[rows], prepend=0)
    current_ma = np.rint(flowed / np.maximum(dt_ms, 1))
    readings = (held(column)[rows] for column in (log.v_max_mv, log.v_min_mv, log.t_min_dc, log.t_max_dc))
    v_max, v_min, t_min, t_max = readings
    thin = Log(log.name, log.time_s[rows], dt_ms, log.mode[rows], current_ma, v_max, v_min, t_min, t_max)
    return replace(charge, log=thin, to_go_pct=charge.to_go_pct[rows])


def _alpha_curves(charges: Sequence[Charge], config: dict[str, Any]) -> list[list[list[int]]]:
    """Curves that fall from the termination current to the bulk current, as in the paper's figure 6."""
    bulk_ma = np.median([np.nanpercentile(charge.log.current_ma, 90) for charge in charges])
    tail_c_pct = round(100 * config["tail_ma"] / config["capacity_mah"])
    bulk_c_pct = int(np.clip(round(100 * bulk_ma / config["capacity_mah"]), tail_c_pct + 1, 1000))
    return [[[tail_c_pct, 100], [bulk_c_pct, alpha_pct]] for alpha_pct in BULK_ALPHAS_PCT]
