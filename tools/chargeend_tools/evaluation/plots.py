"""An evaluation in pictures."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from chargeend_tools.calibration.charges import MODE_KEYS, Charge
from chargeend_tools.evaluation.experiments import ERROR_PCT, Evaluation, Experiment
from chargeend_tools.evaluation.trials import PAPER_ERRORS_PCT, Outcome

Style = dict[str, Any]
Lines = Mapping[str, tuple[Outcome, Style]]  # by label

# Colour-blind eyes can tell these apart. The counter is widest, as the others often lie on top of it.
STYLES: dict[str, Style] = {
    "counter": {"color": "#b0b0b0", "linewidth": 4.5},
    "paper": {"color": "#d55e00", "linewidth": 1.8},
    "corridor": {"color": "#0072b2", "linewidth": 2.5},
}
FASTER: Style = {"color": "#009e73", "linewidth": 1.8}
MOST_CHARGES = 9  # in figure 10, as in the paper
TIME_LABEL = "time (minutes; full at 0)"


def draw_experiments(evaluation: Evaluation) -> Figure:
    """The paper's figures 7 to 9 on a typical charge, and its figure 10 on several."""
    figure = Figure(figsize=(11, 7.5), layout="constrained")
    *panels, last = figure.subplots(2, 2, sharex=True).flat
    counters = [each for each in evaluation.methods["counter"] if each.trial.error_pct == ERROR_PCT]
    shown = _typical([each.charge for each in counters])
    low, high, faster = evaluation.experiments
    for axes, experiments in zip(panels, ([low], [high], [high, faster]), strict=True):
        lines = {"counter": (counters[shown], STYLES["counter"])}
        for experiment, style in zip(experiments, (STYLES["paper"], FASTER), strict=False):
            lines[f"paper, γ = {experiment.gamma_pct / 100:g}"] = experiment.outcomes[shown], style
        draw_soc(lines, axes)
        axes.set_title(_title(experiments[-1], counters[shown].charge))
    _draw_errors(evaluation.methods["paper"], last)
    span_min = counters[shown].charge.to_full_s[0] / 60
    for axes in (panels[-1], last):
        axes.set(xlabel=TIME_LABEL, xlim=(-span_min, span_min / 40))
    return figure


def draw_soc(lines: Lines, axes: Axes) -> None:
    """Outcomes on one charge against the truth."""
    for label, (outcome, style) in lines.items():
        axes.plot(minutes(outcome.charge), outcome.soc_pct, label=label, **style)
    axes.plot(minutes(outcome.charge), outcome.charge.truth_pct, "k--", linewidth=1.2, label="truth")
    axes.set_ylabel("SOC (%)")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")


def minutes(charge: Charge) -> NDArray[np.float64]:
    """Time as the paper plots it: zero at full, negative before."""
    return -charge.to_full_s / 60


def _typical(charges: Sequence[Charge]) -> int:
    """The place of the charge of median length, among the deepest of those whose end was logged."""
    places = [place for place, charge in enumerate(charges) if not charge.shortfall] or [*range(len(charges))]
    most_pct = max(charges[place].to_go_pct[0] for place in places)
    places = [place for place in places if charges[place].to_go_pct[0] >= 0.8 * most_pct]
    return sorted(places, key=lambda place: charges[place].to_full_s[0])[len(places) // 2]


def _title(experiment: Experiment, charge: Charge) -> str:
    threshold_mv = experiment.thresholds_mv[MODE_KEYS[charge.mode]]
    return f"Figure {experiment.figure}: {experiment.title}, {threshold_mv} mV"


def _draw_errors(outcomes: Sequence[Outcome], axes: Axes) -> None:
    for error_pct, colour in zip(PAPER_ERRORS_PCT, ("C0", "C1", "C2", "C4"), strict=True):
        alike = [outcome for outcome in outcomes if outcome.trial.error_pct == error_pct]
        for index in np.linspace(0, len(alike) - 1, min(len(alike), MOST_CHARGES)).round().astype(int):
            label = None if index else f"started {-error_pct} low"
            axes.plot(minutes(alike[index].charge), alike[index].error_pct, colour, linewidth=1, label=label)
    axes.axhline(0, color="k", linestyle="--", linewidth=1.2)
    axes.set(title="Figure 10: method paper, as configured", ylabel="SOC shown less true SOC (points)")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower left", fontsize="small", framealpha=1)
