"""The README's picture of a whole cycle, and the one that explains the uncertainty interval."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from chargeend_tools.demo.cycles import HIGH_PCT, TITLE, Cycle
from chargeend_tools.evaluation.rules import Floats, Task, reset_at_full
from chargeend_tools.evaluation.style import BAND, GAUGE, GREY, TRUTH, legend_above

SETTLED_S = 1200  # after the reset, by when the voltage has narrowed the interval


def draw_cycle(cycle: Cycle) -> Figure:
    figure = Figure(figsize=(11, 4.2), layout="constrained")
    axes = figure.subplots()
    config, log, _ = cycle.job
    hours, (soc_pct, _, _) = cycle.hours, cycle.shown_pct
    counter_pct = reset_at_full(Task(config, log, cycle.truth_pct[0] + HIGH_PCT))
    axes.plot(hours, counter_pct, color=GREY, linewidth=3.5, label="a counter that resets at full")
    _draw_gauge(axes, cycle, np.zeros(len(hours)))
    axes.set(xlabel="time (hours)", ylabel="SOC (%)", ylim=(-3, 105))
    axes.set_title(TITLE, loc="left", size=11)
    axes.legend(loc="lower right", frameon=False)

    empty, full, early = cycle.empty_row, cycle.full_row, int(np.argmax(counter_pct >= 100))
    _note(axes, f"both start {HIGH_PCT} points too high", (0.03, soc_pct[0]), (0.25, 95))
    at_cut_off = f"at the cut-off: {soc_pct[empty]:.0f} %,\nand {counter_pct[empty]:.0f} % on the counter"
    _note(axes, at_cut_off, (hours[empty], soc_pct[empty]), (hours[empty] - 0.1, 45))
    too_soon = f"the counter shows 100 %\nwith {100 - cycle.truth_pct[early]:.0f} % still to go"
    _note(axes, too_soon, (hours[early], 100), (hours[early] - 0.95, 90))
    _note(axes, "100 % just as the\ncharger finishes", (hours[full], soc_pct[full]), (hours[full] - 0.3, 72))
    return figure


def draw_interval(cycle: Cycle) -> Figure:
    """The SOC with its interval; and below, the same minus the truth, so that the width can be seen."""
    figure = Figure(figsize=(11, 6), layout="constrained")
    whole, close = figure.subplots(2, sharex=True, height_ratios=(1, 1.2))
    hours, truth_pct, log = cycle.hours, cycle.truth_pct, cycle.job.log
    [reset] = log.gaps
    for axes, less_pct in ((whole, np.zeros(len(hours))), (close, truth_pct)):
        _draw_gauge(axes, cycle, less_pct)
        axes.axvspan(hours[reset - 1], hours[reset], color="0.93", linewidth=0)
    whole.text(hours[reset - 1 : reset + 1].mean(), 12, "board off,\nload on", ha="center")
    whole.set(ylabel="SOC (%)", ylim=(-3, 105))
    whole.set_title("A simulated NMC cell, on the gauge's third cycle", loc="left", size=11)
    legend_above(whole)
    close.set(xlabel="time (hours)", ylabel="minus the true SOC (points)", ylim=(-14, 16))

    _, least_pct, most_pct = (pct - truth_pct for pct in cycle.shown_pct)
    settled = int(np.searchsorted(log.time_s, log.time_s[reset] + SETTLED_S))
    notes = [
        ("1. Narrow at full", 5, least_pct, (0.05, -10)),
        ("2. The count widens it", reset * 2 // 3, most_pct, (-0.6, 10)),
        ("3. A reset widens it", reset, np.full(len(hours), -8), (-1.0, -11.5)),
        ("4. The voltage narrows it", settled, most_pct, (0.2, 12)),
        ("5. Narrow at empty", cycle.empty_row, least_pct, (-0.1, -10)),
        ("6. The end of the charge narrows it", cycle.full_row, most_pct, (-1.3, 9)),
    ]
    for text, row, edge_pct, (later_h, height_pct) in notes:
        _note(close, text, (hours[row], edge_pct[row]), (hours[row] + later_h, height_pct))
    return figure


def _draw_gauge(axes: Axes, cycle: Cycle, less_pct: Floats) -> None:
    def broken(values: Floats) -> Floats:
        """No line is drawn across a gap."""
        return np.insert(values, cycle.job.log.gaps, np.nan)

    hours = broken(cycle.hours)
    soc_pct, least_pct, most_pct = (broken(pct - less_pct) for pct in cycle.shown_pct)
    axes.plot(hours, soc_pct, label="this gauge", **GAUGE)
    axes.fill_between(hours, least_pct, most_pct, label="uncertainty interval", **BAND)
    axes.plot(hours, broken(cycle.truth_pct - less_pct), label="true SOC", **TRUTH)
    axes.margins(x=0.005)
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def _note(axes: Axes, text: str, point: tuple[float, float], place: tuple[float, float]) -> None:
    axes.annotate(text, point, place, va="center", arrowprops={"arrowstyle": "->", "color": "0.35"})
