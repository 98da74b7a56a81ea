"""An evaluation in pictures."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from chargeend_tools.calibration.charges import MODE_KEYS, Charge
from chargeend_tools.calibration.curves import spread
from chargeend_tools.evaluation.experiments import ERROR_PCT, Evaluation, Experiment
from chargeend_tools.evaluation.style import BAND, BLUE, GAUGE, GREEN, GREY, ORANGE, PINK, TRUTH, Style
from chargeend_tools.evaluation.trials import ERRORS_PCT, PAPER_ERRORS_PCT, Outcome

Lines = Mapping[str, tuple[Outcome, Style]]  # by label

# The counter is widest, as the others often lie on top of it.
STYLES: dict[str, Style] = {
    "counter": {"color": GREY, "linewidth": 4.5},
    "paper": {"color": ORANGE, "linewidth": 1.8},
    "corridor": GAUGE,
}
FASTER: Style = {"color": GREEN, "linewidth": 1.8}
START_COLOURS = {-35: PINK, -25: GREEN, -15: ORANGE, -5: BLUE, 0: "black", 5: "#56b4e9", 15: "#e69f00"}
MOST_CHARGES = 9  # in figure 10, as in the paper
TIME_LABEL = "time (minutes; full at 0)"


def draw_experiments(evaluation: Evaluation) -> Figure:
    """The default method on a typical charge and from every start; then the paper's figures 7 to 10."""
    figure = Figure(figsize=(11, 10.5), layout="constrained")
    corridor, corridor_errors, *panels, tenth = figure.subplots(3, 2, sharex=True).flat
    counters, corridors = (
        [each for each in evaluation.methods[method] if each.trial.error_pct == ERROR_PCT]
        for method in ("counter", "corridor")
    )
    shown = _typical([each.charge for each in counters])
    counter = {"counter": (counters[shown], STYLES["counter"])}
    if interval_pct := corridors[shown].interval_pct:
        time_min = minutes(corridors[shown].charge)
        corridor.fill_between(time_min, *interval_pct, label="uncertainty interval", **BAND)
    draw_soc({**counter, "corridor": (corridors[shown], STYLES["corridor"])}, corridor)
    corridor.set_title("Method corridor, the default, on a typical charge")
    _draw_errors(evaluation.methods["corridor"], ERRORS_PCT, corridor_errors)
    corridor_errors.set_title("Method corridor, from every start")

    low, high, faster = evaluation.experiments
    for axes, experiments in zip(panels, ([low], [high], [high, faster]), strict=True):
        lines = dict(counter)
        for experiment, style in zip(experiments, (STYLES["paper"], FASTER), strict=False):
            lines[f"paper, γ = {experiment.gamma_pct / 100:g}"] = experiment.outcomes[shown], style
        draw_soc(lines, axes)
        axes.set_title(_title(experiments[-1], counters[shown].charge))
    _draw_errors(evaluation.methods["paper"], PAPER_ERRORS_PCT, tenth)
    tenth.set_title("Figure 10: method paper, as configured")

    span_min = counters[shown].charge.to_full_s[0] / 60
    for axes in (panels[-1], tenth):
        axes.set(xlabel=TIME_LABEL, xlim=(-span_min, span_min / 40))
    return figure


def draw_soc(lines: Lines, axes: Axes) -> None:
    """Outcomes on one charge against the truth."""
    for label, (outcome, style) in lines.items():
        axes.plot(minutes(outcome.charge), outcome.soc_pct, label=label, **style)
    axes.plot(minutes(outcome.charge), outcome.charge.truth_pct, label="truth", **TRUTH)
    axes.set_ylabel("SOC (%)")
    axes.grid(alpha=0.3)
    axes.legend(loc="lower right")


def minutes(charge: Charge) -> NDArray[np.float64]:
    """Time as the paper plots it: zero at full, negative before."""
    return -charge.to_full_s / 60


def _typical(charges: Sequence[Charge]) -> int:
    """The place of the charge of median length, among the deepest of those whose end was logged."""
    places = [place for place, charge in enumerate(charges) if charge.shows_its_end] or [*range(len(charges))]
    most_pct = max(charges[place].to_go_pct[0] for place in places)
    places = [place for place in places if charges[place].to_go_pct[0] >= 0.8 * most_pct]
    return sorted(places, key=lambda place: charges[place].to_full_s[0])[len(places) // 2]


def _title(experiment: Experiment, charge: Charge) -> str:
    threshold_mv = experiment.thresholds_mv[MODE_KEYS[charge.mode]]
    return f"Figure {experiment.figure}: {experiment.title}, {threshold_mv} mV"


def _draw_errors(outcomes: Sequence[Outcome], errors_pct: Sequence[int], axes: Axes) -> None:
    for error_pct in sorted(errors_pct):
        alike = [outcome for outcome in outcomes if outcome.trial.error_pct == error_pct]
        for index, outcome in enumerate(spread(alike, MOST_CHARGES) if alike else ()):
            label = None if index else f"{error_pct:+}" if error_pct else "right"
            style: Style = {"color": START_COLOURS[error_pct], "linewidth": 0.9, "alpha": 0.8}
            axes.plot(minutes(outcome.charge), outcome.error_pct, label=label, **style)
    axes.axhline(0, **TRUTH)
    axes.set_ylabel("SOC error (points)")
    axes.grid(alpha=0.3)
    axes.legend(title="started", loc="center left", bbox_to_anchor=(1, 0.5), frameon=False, handlelength=1)
