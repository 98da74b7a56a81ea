"""The paper's threshold map: the voltage at the landmark as a function of the two temperatures."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from chargeend.paper.threshold import Threshold
from chargeend_tools.calibration.landmark import Point

TERMS = {"fixed": 0, "linear": 2, "nonlinear": 5}
"""How many of x, y, x², y², xy each shape of map uses, x and y being t_min and t_max in °C above 25."""

LARGEST_UV = np.array([50_000, 50_000, 5000, 5000, 5000])  # what a config allows each term,
CELL_MV = (1000, 4600)  # and the constant

# The two temperatures nearly always move together, so plain least squares would give them huge
# weights of opposite signs. A ridge penalty holds each weight to about its usual size.
USUAL_UV = np.array([5000, 5000, 100, 100, 100])
NOISE_UV = 2000

FOLDS = 10
NEAR_FULL_MV = 10  # a threshold closer to the full voltage than this may never be crossed


@dataclass(frozen=True)
class ThresholdFit:
    shape: str
    settings: dict[str, Any]  # threshold_mv, and threshold_map unless the shape is fixed
    points: Sequence[Point]
    error_mv: float  # root mean square, on the charges it was fitted to
    held_out_mv: dict[str, float]  # the same under cross-validation, for each shape that had charges enough
    at_full: int  # how many charges had reached the full voltage by the landmark


def fit_threshold(points: Sequence[Point], full_mv: int, shape: str = "auto") -> ThresholdFit:
    """Fit a map of the given shape or, for `auto`, of the shape that cross-validation favours."""
    highest_mv = full_mv - NEAR_FULL_MV
    # Sorted, so that every fold spans the temperatures and the order of the logs does not matter.
    ordered = sorted(points)
    held_out_mv = {
        each: _cross_validate(ordered, each, highest_mv) for each in TERMS if len(points) >= TERMS[each] + 2
    }
    if shape == "auto":
        shape = _simplest_good(held_out_mv)
    settings = _settings(ordered, shape, highest_mv)
    at_full = sum(point.v_max_mv >= highest_mv for point in points)
    return ThresholdFit(shape, settings, points, _rms(_misses_mv(settings, points)), held_out_mv, at_full)


def _simplest_good(held_out_mv: dict[str, float]) -> str:
    """More terms must earn their place: a tenth less error, and half a millivolt besides."""
    best_mv = min(held_out_mv.values(), default=0)
    return next((shape for shape, mv in held_out_mv.items() if 0.9 * mv - 0.5 <= best_mv), "fixed")


def _cross_validate(points: list[Point], shape: str, highest_mv: int) -> float:
    misses_mv = []
    for fold in range(min(FOLDS, len(points))):
        others = [point for index, point in enumerate(points) if index % FOLDS != fold]
        misses_mv += _misses_mv(_settings(others, shape, highest_mv), points[fold::FOLDS])
    return _rms(misses_mv)


def _settings(points: Sequence[Point], shape: str, highest_mv: int) -> dict[str, Any]:
    t_min_dc, t_max_dc, v_mv = np.array(points).T
    v_mv = np.minimum(v_mv, highest_mv)
    if not (terms := TERMS[shape]):
        return {"threshold_mv": round(v_mv.mean())}
    x, y = t_min_dc / 10 - 25, t_max_dc / 10 - 25
    features = np.column_stack([x, y, x * x, y * y, x * y])[:, :terms]

    centred = features - features.mean(axis=0)
    penalty = np.diag((NOISE_UV / USUAL_UV[:terms]) ** 2)
    weights_uv = np.linalg.solve(centred.T @ centred + penalty, centred.T @ v_mv * 1000)
    weights_uv = np.rint(weights_uv).clip(-LARGEST_UV[:terms], LARGEST_UV[:terms]).astype(int)

    temperatures_dc = np.concatenate([t_min_dc, t_max_dc])
    threshold_map = {
        "linear_uv_per_c": weights_uv[:2].tolist(),
        **({"square_uv_per_c2": weights_uv[2:].tolist()} if shape == "nonlinear" else {}),
        "range_dc": [int(temperatures_dc.min()), int(temperatures_dc.max())],
        "range_mv": [int(v_mv.min()), int(v_mv.max())],
    }
    at_25_c_mv = np.mean(v_mv - features @ weights_uv / 1000).clip(*CELL_MV)
    return {"threshold_mv": round(at_25_c_mv), "threshold_map": threshold_map}


def _misses_mv(settings: dict[str, Any], points: Sequence[Point]) -> list[int]:
    """Measured with the gauge's own map, so its rounding and limits count."""
    threshold = Threshold(settings)
    return [threshold.at(point.t_min_dc, point.t_max_dc) - point.v_max_mv for point in points]


def _rms(values: Sequence[int]) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
