"""A run as a picture: the SOC with its uncertainty interval, its error, the voltage and the current.

The SOC of a long log is wrapped over several strips, like lines of text, so that each cycle can be read.
"""

import math
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import NDArray

from chargeend import AC, DC, sources
from chargeend.paper.threshold import Threshold
from chargeend_tools.engine import Job, Run
from chargeend_tools.logs.log import Log
from chargeend_tools.plot_file import save_plot
from chargeend_tools.replay.clock import UNITS_S, Clock, Span
from chargeend_tools.replay.comparison import Comparison, compare
from chargeend_tools.replay.corrections import Correction, find_corrections
from chargeend_tools.replay.timeline import Timeline
from chargeend_tools.sources import SOURCE_NAMES
from chargeend_tools.terminal import printable

BUCKETS = 2000  # more than the picture has pixels across
ROOM_DC = 250  # what the gauge assumes until it has seen a temperature
STRIP_DAYS, STRIP_CYCLES = 8, 14  # as many as one strip shows well
MOST_STRIPS = 6
BUSY_DAYS = 3  # in a longer picture, lines are thin and only corrections of
SHADED_POINTS = 1  # this size or more are shaded, since the rest would only stripe it

Style = dict[str, Any]
GAUGE: Style = {"color": "tab:blue", "linewidth": 1.8, "zorder": 3}
INTERVAL: Style = {"color": "tab:blue", "alpha": 0.18, "linewidth": 0}
COUNTER: Style = {"color": "tab:red", "linewidth": 1, "linestyle": "--", "zorder": 4}
LOGGED: Style = {"color": "tab:purple", "linewidth": 1, "linestyle": "-.", "zorder": 4}
REFERENCE: Style = {"color": "black", "linewidth": 0.9, "zorder": 5}
TRUE: Style = {"color": "tab:green", "linewidth": 1.2, "zorder": 4.5}
CORRECTED: Style = {"alpha": 0.3, "linewidth": 1}
SOURCE_COLOURS = {
    sources.CHARGE_END: "gold",
    sources.OCV: "mediumorchid",
    sources.FULL: "limegreen",
    sources.CUT_OFF: "orangered",
    sources.USABLE_CAPACITY: "darkturquoise",
    sources.RESTART: "black",
    sources.PLATEAU_STEP: "saddlebrown",
}


def write_plot(path: Path, job: Job, run: Run, comparison: Comparison, span: Span | None = None) -> None:
    save_plot(draw(job, run, comparison, span), path, "replay", dpi=120)


def draw(job: Job, run: Run, comparison: Comparison | None = None, span: Span | None = None) -> Figure:
    """With `span`, only that part of the log."""
    config, log, _ = job
    comparison, clock = comparison or compare(job, run), Clock(log)
    span, unit_s = span or clock.whole, UNITS_S[clock.unit]
    days = (span.stop_s - span.start_s) / UNITS_S["days"]
    fine = Timeline(log, span, unit_s, BUCKETS)
    strips = _count_strips(run.soc[fine.rows], days)
    coarse = Timeline(comparison.log, span, unit_s, BUCKETS * strips)
    has_truth = bool(comparison.truths())
    soc_inches, lower_inches = [3.6] if strips == 1 else [1.8] * strips, [1.7] * has_truth + [1.7, 1.4]

    figure = Figure(figsize=(11, sum(soc_inches + lower_inches) + 1.2), layout="constrained")
    title = f"{Path(log.name).name}, {'a Corrector with ' * run.is_corrector}method {config['method']}"
    figure.suptitle(printable(title), parse_math=False)
    panels = list(figure.subplots(len(soc_inches + lower_inches), height_ratios=soc_inches + lower_inches))
    socs, lower = panels[:strips], panels[strips:]

    shaded = [
        each
        for each in find_corrections(job, run)
        if clock.overlaps(span, each.first_row, each.last_row)
        and (days <= BUSY_DAYS or abs(each.points) >= SHADED_POINTS)
    ]
    for axes in socs:
        _draw_soc(axes, coarse, comparison)
        _shade_corrections(axes, fine, shaded)
    if has_truth:
        _draw_errors(lower[0], coarse, comparison, is_zoomed=span != clock.whole)
    width = 0.7 if days > BUSY_DAYS else 1.5
    _draw_voltage(lower[-2], fine, job, run, width)
    fine.line(lower[-1], log.current_ma, 1000, color="dimgray", linewidth=width)
    lower[-1].set_ylabel("Current (A)")

    _set_time_axes(socs, lower, span, clock.unit)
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


def _count_strips(soc: NDArray[np.int32], days: float) -> int:
    cycles = abs(np.diff(soc)).sum() / 20_000
    return min(MOST_STRIPS, max(1, math.ceil(days / STRIP_DAYS), math.ceil(cycles / STRIP_CYCLES)))


def _set_time_axes(socs: list[Axes], lower: list[Axes], span: Span, unit: str) -> None:
    start, length, strips = (
        span.start_s / UNITS_S[unit],
        (span.stop_s - span.start_s) / UNITS_S[unit],
        len(socs),
    )
    for axes in lower if strips > 1 else socs + lower:
        axes.set_xlim(start - length / 100, start + (length * 1.01 or 1))
        axes.tick_params(labelbottom=axes is lower[-1])
    if strips > 1:
        strip_length = math.ceil(length / strips) if length > 3 * strips else length / strips
        for place, axes in enumerate(socs):
            axes.set_xlim(start + place * strip_length, start + (place + 1) * strip_length)
        socs[-1].set_xlabel(f"Time ({unit}); the panels below span all of these strips")
    lower[-1].set_xlabel(f"Time ({unit})")
    for axes in socs + lower:
        axes.ticklabel_format(useOffset=False)
        axes.grid(alpha=0.3)


def _draw_soc(axes: Axes, time: Timeline, comparison: Comparison) -> None:
    time.line(axes, comparison.soc_pct, label="corrected SOC" if comparison.is_corrector else "SOC", **GAUGE)
    if comparison.interval_pct:
        time.band(axes, *comparison.interval_pct, label="uncertainty interval", **INTERVAL)
    if comparison.counter_pct is not None:
        time.line(axes, comparison.counter_pct, label="plain counter", **COUNTER)
    if comparison.log.logged_pct is not None:
        label = "baseline" if comparison.is_corrector else "the log's own SOC"
        time.line(axes, comparison.log.logged_pct, label=label, **LOGGED)
    if reference := comparison.reference:
        time.line(axes, reference.soc_pct, label="reference, counted from full", **REFERENCE)
        full = time.at(reference.full_rows)
        axes.plot(full, np.full(len(full), 104), "v", color="black", markersize=4, label="full charge")
    if comparison.log.true_pct is not None:
        time.line(axes, comparison.log.true_pct, label="the log's true SOC", **TRUE)
    axes.set(ylabel="SOC (%)", ylim=(-3, 108))


def _shade_corrections(axes: Axes, time: Timeline, corrections: list[Correction]) -> None:
    for source in sorted({each.source for each in corrections}):
        ends = [time.at([each.first_row - 1, each.last_row]) for each in corrections if each.source == source]
        axes.broken_barh(
            [(start, stop - start) for start, stop in ends],
            (0, 1),
            label=f"corrected by: {SOURCE_NAMES[source]}",
            color=SOURCE_COLOURS.get(source, "gray"),
            transform=axes.get_xaxis_transform(),
            **CORRECTED,
        )


def _draw_errors(axes: Axes, time: Timeline, comparison: Comparison, is_zoomed: bool) -> None:
    truth, truth_pct = list(comparison.truths().items())[-1]
    worst = 1.0
    for name, shown_pct in comparison.rivals().items():
        if error := comparison.error(shown_pct, truth_pct):
            is_logged = shown_pct is comparison.log.logged_pct
            style = GAUGE if shown_pct is comparison.soc_pct else LOGGED if is_logged else COUNTER
            label = name if is_zoomed else f"{name}: {error.mean:.1f} on average"
            time.line(axes, shown_pct - truth_pct, label=label, **style)
            off_pct = np.append(abs(shown_pct - truth_pct)[time.rows], 0)
            worst = max(worst, float(np.nanpercentile(off_pct, 99.5)))  # a spike may leave the panel
    if comparison.interval_pct:
        least_pct, most_pct = comparison.interval_pct
        time.band(axes, least_pct - truth_pct, most_pct - truth_pct, **INTERVAL)
    axes.axhline(0, color="black", linewidth=0.8, label=truth)
    axes.set(ylabel="Error (points)", ylim=(-1.15 * worst, 1.15 * worst))


def _draw_voltage(axes: Axes, time: Timeline, job: Job, run: Run, width: float) -> None:
    config, log, _ = job
    time.line(axes, log.v_max_mv, 1000, label="highest cell", color="tab:brown", linewidth=width)
    if (log.v_min_mv < log.v_max_mv).any():
        time.line(axes, log.v_min_mv, 1000, label="lowest cell", color="tab:orange", linewidth=width / 2)
    full_mv = run.learned.full_mv or config["full_mv"]
    axes.axhline(full_mv / 1000, label="full", color="black", linewidth=0.8, linestyle=":")
    if config["method"] == "paper":
        rows = np.arange(len(log))[time.rows]
        rows = rows[:: len(rows) // (5 * BUCKETS) + 1]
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
