"""How wide the corridor must be, judged by charges that were left out of the table.

A table always fits its own charges. So each is held against a table made from the others, and the corridor
is as wide as those missed. Misses are taken in headroom and only then turned into charge: on LFP's plateau
a few millivolts are tens of points, however well the few charges at hand happened to agree there.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from chargeend_tools.calibration.curves import ROWS_PCT, Floats, Points, error_pct, median_rows_uv

FOLDS = 8  # each a run of charges in the order given, so that a season or a cell's age is left out together
COVERED_PCT = 90  # of the left-out charges, by each edge
NEAR_FULL_PCT = 20  # the error is told for this last stretch
SMOOTHED_SAMPLES = 9
JOLT_ROWS = 2  # a step in the current may come this many rows from where one was seen

# What few charges cannot show. Each shrinks with the number of charges that reach a row.
UNSEEN_HEADROOM = 0.02  # share of the headroom, over the root of that number
UNSEEN_CHARGE = 0.2  # share of the charge to go, over that number
COUNT_ERROR = 0.02  # share of the charge to go; this one stays
LANDING_PCT = 0.1  # the most is never zero, so the SOC arrives at full and is not thrown there


class Widths(NamedTuple):
    least_pct: Floats  # to go, at each row's headroom
    most_pct: Floats
    held_out_pct: float | None  # the median curve's error near full, on left-out charges; None for one charge


def fit_widths(points: Sequence[Points], allowed_uv: Sequence[Floats], rows_uv: Floats) -> Widths:
    """`allowed_uv` is, for each point, the steady error that the gauge itself allows its sensor."""
    estimate_pct = ROWS_PCT[: len(rows_uv)]
    misses_uv, errors_pct = [np.full((2, len(rows_uv)), np.nan)], []
    for index, others_uv in _left_out(points):
        misses_uv.append(_misses_uv(points[index], allowed_uv[index], others_uv, len(rows_uv)))
        errors_pct.append(error_pct([points[index]], others_uv, NEAR_FULL_PCT))
    missed = np.array(misses_uv)
    counts = np.sum(~np.isnan(missed[:, 0]), axis=0)
    missed[0, :, counts == 0] = 0
    counts = np.maximum(1, counts)
    usual_uv = np.nanpercentile(missed, COVERED_PCT, axis=0) * (1 + 1 / counts)
    under_uv, over_uv = np.hypot(usual_uv, UNSEEN_HEADROOM * rows_uv / np.sqrt(counts))

    # The most is to go if the charge runs along the low edge, and the least if along the high one.
    low_uv = np.r_[0, np.minimum.accumulate(np.maximum(0, rows_uv - under_uv)[:0:-1])[::-1]]
    high_uv = np.r_[0, np.maximum.accumulate((rows_uv + over_uv)[1:])]
    rising = np.arange(len(rows_uv)) / 1000  # parts rows of one headroom
    margin_pct = estimate_pct * (COUNT_ERROR + UNSEEN_CHARGE / counts)
    least_pct = np.minimum(
        estimate_pct - margin_pct, np.interp(rows_uv + rising, high_uv + rising, estimate_pct)
    )
    most_pct = np.interp(rows_uv + rising, low_uv + rising, estimate_pct, right=100)
    most_pct = np.maximum(estimate_pct + margin_pct, most_pct) + LANDING_PCT
    return Widths(
        np.minimum.accumulate(least_pct[::-1])[::-1],
        np.minimum(99, np.maximum.accumulate(most_pct)),
        float(np.mean(errors_pct)) if errors_pct else None,
    )


def _left_out(points: Sequence[Points]) -> Iterator[tuple[int, Floats]]:
    """Each charge's place, with the median rows of the charges outside its fold."""
    if len(points) < 2:
        return
    for fold in np.array_split(np.arange(len(points)), min(FOLDS, len(points))):
        others_uv = median_rows_uv([*points[: fold[0]], *points[fold[-1] + 1 :]])
        for index in fold.tolist():
            yield index, others_uv


def _misses_uv(points: Points, allowed_uv: Floats, others_uv: Floats, rows: int) -> Floats:
    """How far a charge ran under and over the others' table around each row; NaN where they do not meet.

    A steady miss belongs to its row. A jolt, as when the charger steps down and the voltage follows late,
    could have gone either way, and come at another row.
    """
    met = points[1] <= ROWS_PCT[len(others_uv) - 1]
    if not met.any():
        return np.full((2, rows), np.nan)
    headroom_uv, to_go_pct, allowed_uv = points[0][met], points[1][met], allowed_uv[met]
    miss_uv = headroom_uv - np.interp(to_go_pct, ROWS_PCT[: len(others_uv)], others_uv)
    padded_uv = np.pad(miss_uv, SMOOTHED_SAMPLES // 2, "reflect")
    steady_uv = np.median(sliding_window_view(padded_uv, SMOOTHED_SAMPLES), axis=1)
    jolt_uv = abs(miss_uv - steady_uv) * (allowed_uv > 0)  # at the CV voltage the voltage cannot lag
    steady_uv -= steady_uv.clip(-allowed_uv, allowed_uv)

    apart = abs(np.interp(to_go_pct, ROWS_PCT, np.arange(len(ROWS_PCT))) - np.arange(rows)[:, None])
    own = apart <= 0.5
    either_uv = np.array([(own * -steady_uv).max(axis=1), (own * steady_uv).max(axis=1)]).clip(0)
    return np.where(own.any(axis=1), either_uv + ((apart <= JOLT_ROWS) * jolt_uv).max(axis=1), np.nan)
