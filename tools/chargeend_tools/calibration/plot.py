"""What a calibration found, as a picture."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from chargeend.paper.threshold import Threshold
from chargeend_tools.calibration.corridor_fit import CorridorFit
from chargeend_tools.calibration.corridor_plot import draw_corridor
from chargeend_tools.calibration.curves import spread
from chargeend_tools.calibration.fit import Calibration
from chargeend_tools.calibration.threshold_fit import ThresholdFit

PLOTTED_CHARGES = 40


def draw(calibration: Calibration) -> Figure:
    """A row for each fitted mode: the corridor, then the paper's threshold."""
    figure = Figure(figsize=(11, 4.2 * len(calibration.fits)), layout="constrained")
    rows = figure.subplots(len(calibration.fits), 2, squeeze=False)
    for (mode, fit), (corridor, threshold) in zip(calibration.fits.items(), rows, strict=True):
        if fit.threshold:
            _draw_threshold(fit.threshold, threshold)
        if fit.corridor:
            _draw_fit(fit.corridor, corridor)
        for axes in (corridor, threshold):
            if not axes.has_data():
                axes.text(0.5, 0.5, "not fitted", ha="center")
                axes.set(xticks=[], yticks=[])
            axes.grid(alpha=0.3)
        threshold.set_title(f"{mode.upper()}: the paper's threshold, at {calibration.landmark}")
        corridor.set_title(f"{mode.upper()}: the charge-end table")
    return figure


def _draw_fit(fit: CorridorFit, axes: Axes) -> None:
    for index, (headroom_uv, to_go_pct) in enumerate(spread(fit.curves, PLOTTED_CHARGES)):
        axes.plot(headroom_uv / 1000, to_go_pct, color="0.5", lw=0.5, label=None if index else "charges")
    draw_corridor(fit.settings["headroom_uv"], fit.settings["least_ppm"], fit.settings["most_ppm"], axes)


def _draw_threshold(threshold: ThresholdFit, axes: Axes) -> None:
    t_min_dc, t_max_dc, v_mv = np.array(threshold.points).T
    middle_dc, half_spread_dc = (t_min_dc + t_max_dc) / 2, round(np.median(t_max_dc - t_min_dc) / 2)
    sweep_dc = range(round(middle_dc.min()) - 50, round(middle_dc.max()) + 51)
    at = Threshold(threshold.settings).at
    map_mv = [at(dc - half_spread_dc, dc + half_spread_dc) for dc in sweep_dc]
    axes.plot(middle_dc / 10, v_mv, "o", label="charges")
    axes.plot(np.divide(sweep_dc, 10), map_mv, label=f"{threshold.shape} threshold")
    axes.set(xlabel="mean of the lowest and highest temperature (°C)", ylabel="highest cell (mV)")
    axes.ticklabel_format(useOffset=False)
    axes.legend()
