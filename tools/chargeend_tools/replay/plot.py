"""A run as a picture: SOC against the baseline, the voltage with its threshold, and the current."""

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

BUCKETS = 2000  # more than the picture has pixels across
ROOM_DC = 250  # what the gauge assumes until it has seen a temperature


def write_plot(path: Path, job: Job, run: Run) -> None:
    save_plot(draw(job, run), path, "replay", dpi=120)


def draw(job: Job, run: Run) -> Figure:
    config, log, _ = job
    span_s = log.time_s[-1] - log.time_s[0]
    unit, unit_s = (
        ("days", 86400) if span_s > 3 * 86400 else ("h", 3600) if span_s > 3 * 3600 else ("min", 60)
    )
    time, gaps = (log.time_s - log.time_s[0]) / unit_s, log.gaps

    def line(axes: Axes, values: NDArray[Any], scale: int, **style: Any) -> None:
        rows = _telling_rows(values)
        breaks = np.searchsorted(rows, gaps)  # no line is drawn across a gap
        axes.plot(
            np.insert(time[rows], breaks, np.nan), np.insert(values[rows] / scale, breaks, np.nan), **style
        )

    figure = Figure(figsize=(10, 8), layout="constrained")
    soc, voltage, current = figure.subplots(3, sharex=True, height_ratios=(2, 1.3, 1))
    title = f"{Path(log.name).name}, method {config['method']}"
    figure.suptitle("".join(each if each.isprintable() else "?" for each in title), parse_math=False)

    line(soc, run.baseline, 100, label="baseline (coulomb counter)", color="tab:gray", linestyle="--")
    line(soc, run.soc, 100, label="SOC", color="tab:blue", linewidth=2)
    edges = np.flatnonzero(np.diff(run.correcting, prepend=False, append=False))
    if edges.size:
        spans = [(time[start], time[stop - 1] - time[start]) for start, stop in edges.reshape(-1, 2)]
        shade = {"color": "tab:blue", "alpha": 0.1, "linewidth": 0, "transform": soc.get_xaxis_transform()}
        soc.broken_barh(spans, (0, 1), label="correcting", **shade)

    line(voltage, log.v_max_mv, 1000, label="highest cell", color="tab:red")
    if (log.v_min_mv < log.v_max_mv).any():
        line(voltage, log.v_min_mv, 1000, label="lowest cell", color="tab:orange", linewidth=0.8)
    voltage.axhline(config["full_mv"] / 1000, label="full", color="black", linewidth=0.8, linestyle=":")
    if config["method"] == "paper":
        rows = np.arange(0, len(log), len(log) // (5 * BUCKETS) + 1)
        voltage.plot(
            time[rows], _thresholds_mv(config, log, rows) / 1000, "--", label="threshold", color="tab:green"
        )

    line(current, log.current_ma, 1000, color="tab:purple")
    current.set_xlabel(f"Time ({unit})")
    for axes, label in ((soc, "SOC (%)"), (voltage, "Voltage (V)"), (current, "Current (A)")):
        axes.set_ylabel(label)
        axes.grid(alpha=0.3)
    for axes in (soc, voltage):
        axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=4, frameon=False, borderaxespad=0)
    return figure


def _telling_rows(values: NDArray[Any]) -> NDArray[np.intp]:
    """The rows that have a value; of a long log, just each bucket's extremes, which look the same."""
    rows = np.flatnonzero(np.isfinite(values))
    size = len(rows) // BUCKETS
    if size < 4:
        return rows
    whole = len(rows) - len(rows) % size
    buckets, starts = values[rows[:whole]].reshape(-1, size), np.arange(0, whole, size)
    extremes = np.r_[0, starts + buckets.argmin(axis=1), starts + buckets.argmax(axis=1)]
    return np.union1d(rows[extremes], rows[whole - 1 :])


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
