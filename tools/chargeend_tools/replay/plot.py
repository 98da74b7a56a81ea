"""A run as a picture: the SOC with its range, its error, the voltage and the current.

The SOC of a long log is wrapped over several strips, like lines of text, so that each cycle can be read.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from chargeend import AC, DC
from chargeend.paper.threshold import Threshold
from chargeend_tools.engine import Job, Run
from chargeend_tools.logs.log import Log
from chargeend_tools.plot_file import save_plot
from chargeend_tools.replay.comparison import Comparison, compare
from chargeend_tools.replay.corrections import find_corrections
from chargeend_tools.replay.timeline import Timeline
from chargeend_tools.terminal import printable

BUCKETS = 2000  # more than the picture has pixels across
ROOM_DC = 250  # what the gauge assumes until it has seen a temperature
DAY_S = 86400
STRIP_DAYS, STRIP_CYCLES = 8, 14  # as many as one strip shows well
MOST_STRIPS = 6
SHADED_POINTS = 1  # in a log of days, smaller corrections would only stripe the picture

Style = dict[str, Any]
GAUGE: Style = {"color": "tab:blue", "linewidth": 1.8, "zorder": 3}
RANGE: Style = {"color": "tab:blue", "alpha": 0.18, "linewidth": 0}
COUNTER: Style = {"color": "tab:red", "linewidth": 1, "linestyle": "--", "zorder": 4}
LOGGED: Style = {"color": "tab:purple", "linewidth": 1, "linestyle": "-.", "zorder": 4}
REFERENCE: Style = {"color": "black", "linewidth": 0.9, "zorder": 5}
TRUE: Style = {"color": "tab:green", "linewidth": 1.2, "zorder": 4.5}
CORRECTED: Style = {"color": "gold", "alpha": 0.25, "linewidth": 0.5}


def write_plot(path: Path, job: Job, run: Run, comparison: Comparison | None = None) -> None:
    save_plot(draw(job, run, comparison), path, "replay", dpi=120)


def draw(job: Job, run: Run, comparison: Comparison | None = None) -> Figure:
    config, log, _ = job
    comparison = comparison or compare(job, run)
    span_s = log.time_s[-1] - log.time_s[0]
    unit, unit_s = (
        ("days", DAY_S) if span_s > 3 * DAY_S else ("h", 3600) if span_s > 3 * 3600 else ("min", 60)
    )
    span, strips = span_s / unit_s, _count_strips(comparison, span_s)
    has_truth = comparison.reference is not None or log.true_pct is not None
    soc_inches, lower_inches = [3.6] if strips == 1 else [1.8] * strips, [1.7] * has_truth + [1.7, 1.4]

    figure = Figure(figsize=(11, sum(soc_inches + lower_inches) + 1), layout="constrained")
    figure.suptitle(printable(f"{Path(log.name).name}, method {config['method']}"), parse_math=False)
    panels = list(figure.subplots(len(soc_inches + lower_inches), height_ratios=soc_inches + lower_inches))
    socs, lower = panels[:strips], panels[strips:]
    fine, coarse = Timeline(log, unit_s, BUCKETS), Timeline(comparison.log, unit_s, BUCKETS * strips)

    least_points = SHADED_POINTS if unit == "days" else 0
    corrected = [
        (fine.at(each.first_row - 1), fine.at(each.last_row) - fine.at(each.first_row - 1))
        for each in find_corrections(log, run)
        if abs(each.points) >= least_points
    ]
    strip_span = math.ceil(span / strips) if span > 3 * strips > 3 else span / strips
    for place, axes in enumerate(socs):
        _draw_soc(axes, coarse, comparison, config["method"])
        if corrected:
            axes.broken_barh(
                corrected, (0, 1), label="corrected", transform=axes.get_xaxis_transform(), **CORRECTED
            )
        if strips > 1:
            axes.set_xlim(place * strip_span, (place + 1) * strip_span)
    if has_truth:
        _draw_errors(lower[0], coarse, comparison, config["method"])
    width = 0.7 if unit == "days" else 1.5
    _draw_voltage(lower[-2], fine, job, run, width)
    fine.line(lower[-1], log.current_ma, 1000, color="dimgray", linewidth=width)
    lower[-1].set(ylabel="Current (A)", xlabel=f"Time ({unit})")

    for axes in panels if strips == 1 else lower:
        axes.set_xlim(-span / 100, span * 1.01 or 1)
        axes.tick_params(labelbottom=axes is lower[-1])
    if strips > 1:
        socs[-1].set_xlabel(f"Time ({unit}); the panels below span the whole log")
    for axes in panels:
        axes.grid(alpha=0.3)
    for axes in (socs[0], *lower[:-1]):
        axes.legend(
            loc="lower right",
            bbox_to_anchor=(1, 1),
            ncols=4,
            frameon=False,
            borderaxespad=0,
            fontsize="small",
        )
    return figure


def _count_strips(comparison: Comparison, span_s: float) -> int:
    cycles = abs(np.diff(comparison.soc_pct)).sum() / 200
    return min(MOST_STRIPS, max(1, math.ceil(span_s / DAY_S / STRIP_DAYS), math.ceil(cycles / STRIP_CYCLES)))


def _draw_soc(axes: Axes, time: Timeline, comparison: Comparison, method: str) -> None:
    time.line(axes, comparison.soc_pct, label="SOC", **GAUGE)
    if method == "corridor":  # the others keep no range
        time.band(axes, comparison.least_pct, comparison.most_pct, label="its range", **RANGE)
    if method != "counter":
        time.line(axes, comparison.counter_pct, label="plain counter", **COUNTER)
    if reference := comparison.reference:
        time.line(axes, reference.soc_pct, label="reference, counted from full", **REFERENCE)
        full = time.at(reference.full_rows)
        axes.plot(full, np.full(len(full), 104), "v", color="black", markersize=4, label="full charge")
    if comparison.log.true_pct is not None:
        time.line(axes, comparison.log.true_pct, label="the log's true SOC", **TRUE)
    if comparison.log.logged_pct is not None:
        time.line(axes, comparison.log.logged_pct, label="the log's own SOC", **LOGGED)
    axes.set(ylabel="SOC (%)", ylim=(-3, 108))


def _draw_errors(axes: Axes, time: Timeline, comparison: Comparison, method: str) -> None:
    truth, truth_pct = list(comparison.truths().items())[-1]
    worst = 1.0
    for name, shown_pct in comparison.rivals(method).items():
        if error := comparison.error(shown_pct, truth_pct):
            style = {"this gauge": GAUGE, "a plain counter": COUNTER}.get(name, LOGGED)
            time.line(axes, shown_pct - truth_pct, label=f"{name}: {error.mean:.1f} on average", **style)
            worst = max(worst, np.nanpercentile(abs(shown_pct - truth_pct), 99.5))  # a spike may leave
    if method == "corridor":
        time.band(axes, comparison.least_pct - truth_pct, comparison.most_pct - truth_pct, **RANGE)
    axes.axhline(0, color="black", linewidth=0.8, label=truth)
    axes.set(ylabel="Error (points)", ylim=(-1.15 * worst, 1.15 * worst))


def _draw_voltage(axes: Axes, time: Timeline, job: Job, run: Run, width: float) -> None:
    config, log, _ = job
    time.line(axes, log.v_max_mv, 1000, label="highest cell", color="tab:brown", linewidth=width)
    if (log.v_min_mv < log.v_max_mv).any():
        time.line(axes, log.v_min_mv, 1000, label="lowest cell", color="tab:orange", linewidth=width / 2)
    axes.axhline(run.learned.full_mv / 1000, label="full", color="black", linewidth=0.8, linestyle=":")
    if config["method"] == "paper":
        rows = np.arange(0, len(log), len(log) // (5 * BUCKETS) + 1)
        axes.plot(
            time.at(rows),
            _thresholds_mv(config, log, rows) / 1000,
            "--",
            label="threshold",
            color="tab:green",
        )
    axes.set_ylabel("Voltage (V)")


def _thresholds_mv(config: dict[str, Any], log: Log, rows: NDArray[np.intp]) -> NDArray[np.float64]:
    """The detector's own threshold on each of `rows`; NaN while not charging."""
    thresholds = {AC: Threshold(config["ac"]), DC: Threshold(config["dc"])}
    coldest, warmest = (_last_known(reading, rows) for reading in (log.t_min_dc, log.t_max_dc))
    return np.array(
        [
            thresholds[mode].at(int(t_min_dc), int(t_max_dc)) if mode in thresholds else np.nan
            for mode, t_min_dc, t_max_dc in zip(log.mode[rows].tolist(), coldest, warmest, strict=True)
        ]
    )


def _last_known(temperature_dc: NDArray[np.float64], rows: NDArray[np.intp]) -> NDArray[np.float64]:
    known = np.flatnonzero(np.isfinite(temperature_dc))
    return np.append(ROOM_DC, temperature_dc[known])[np.searchsorted(known, rows, "right")]
