"""A corridor's table as a picture, whether `calibrate` fitted it or a gauge learned it."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import NDArray

from chargeend_tools.calibration.curves import ROWS_PCT
from chargeend_tools.evaluation.style import BAND, BLUE


def known_rows(most_ppm: Sequence[int]) -> NDArray[np.intp]:
    """Those that some charge has reached."""
    return np.flatnonzero(np.array(most_ppm[: len(ROWS_PCT)]) < 1_000_000)


def draw_corridor(
    headroom_uv: Sequence[int], least_ppm: Sequence[int], most_ppm: Sequence[int], axes: Axes
) -> None:
    rows = known_rows(most_ppm)
    headroom_mv = np.take(headroom_uv, rows) / 1000
    least_pct, most_pct = np.take([least_ppm, most_ppm], rows, axis=1) / 10_000
    axes.fill_between(headroom_mv, least_pct, most_pct, label="lower and upper bounds", **BAND)
    axes.plot(headroom_mv, ROWS_PCT[rows], ".-", color=BLUE, label="estimate")
    axes.set(xlabel="headroom to the end of the charge (mV)", ylabel="charge to full (%)")
    axes.legend(loc="upper left")
