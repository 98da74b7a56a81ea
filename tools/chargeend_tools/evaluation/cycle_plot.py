"""A scored multi-cycle log in pictures."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from chargeend_tools.evaluation.cycles import CycleResult
from chargeend_tools.evaluation.style import BAND, GAUGE, GREEN, ORANGE, TRUTH, legend_above

MOST_ROWS = 4000  # more than the picture has pixels across
DRAWN_RULES = {"reset at full": ORANGE, "Kalman filter": GREEN}


def draw_cycles(results: Mapping[str, CycleResult]) -> Figure:
    """A row for each fault scenario: the SOCs over the cycles that were scored."""
    figure = Figure(figsize=(13, 0.5 + 2.2 * len(results)), layout="constrained")
    panels = figure.subplots(len(results), squeeze=False)[:, 0]
    for axes, (name, each) in zip(panels, results.items(), strict=True):
        first, log, run = each.scenario.first_scored, each.scenario.log, each.run
        rows = np.arange(first, len(log), (len(log) - first) // MOST_ROWS + 1)
        days = (log.time_s[rows] - log.time_s[first]) / 86400
        for rule, colour in DRAWN_RULES.items():
            axes.plot(days, each.rules_pct[rule][rows], color=colour, linewidth=0.8, label=rule)
        axes.fill_between(
            days, run.least_soc[rows] / 100, run.most_soc[rows] / 100, label="uncertainty interval", **BAND
        )
        axes.plot(days, run.soc[rows] / 100, label="gauge", **GAUGE | {"linewidth": 1.6})
        axes.plot(days, each.scenario.truth_pct[rows], label="truth", **TRUTH | {"linewidth": 0.8})
        axes.set_title(f"{name.capitalize()}: mean error {each.figures.mean:.1f} points", loc="left")
        axes.set(ylabel="SOC (%)", ylim=(-3, 103), xmargin=0)
        axes.grid(alpha=0.3)
    legend_above(panels[0])
    panels[-1].set_xlabel("time (days)")
    return figure
