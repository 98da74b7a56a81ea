"""Fixed-point scales and arithmetic. A board's small int ends at 2**30, about 1.07e9.

Inside the gauge, charge and SOC are in ppm of the capacity: 100 ppm is one count of the SOC shown.
"""

FULL_PPM = 1_000_000


def const(value: int) -> int:
    """MicroPython's compiler folds `_NAME = const(...)` by name alone; CPython calls this."""
    return value


_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from collections.abc import Sequence


def clamp(value: int, low: int, high: int) -> int:
    return low if value < low else high if value > high else value


def scale(value: int, times: int, over: int) -> int:
    """value * times // over, for when times * over fits a small int and value * times may not."""
    return value // over * times + value % over * times // over


def ratio_ppm(part: int, whole: int) -> int:
    """part / whole in ppm, by long division. Both are under 1e7, and the ratio is under 1000."""
    rest = part * 100 % whole * 100
    return part * 100 // whole * 10000 + rest // whole * 100 + rest % whole * 100 // whole


def low_pass(value: int, target: int, dt_s: int, lag_s: int) -> int:
    """One step of a first-order filter with time constant lag_s. The two values are at most 4e6 apart."""
    return target + ((value - target) * (lag_s * 256 // (lag_s + dt_s)) + 128 >> 8)


def interpolate(x: int, xs: "Sequence[int]", ys: "Sequence[int]") -> int:
    """The line through (xs, ys) at x, flat outside. xs never falls; neighbours differ by under 4e6."""
    below, above = 0, len(xs) - 1
    if x > xs[above]:
        return ys[above]
    if x <= xs[0]:
        return ys[0]
    while above - below > 1:
        middle = below + above >> 1
        if xs[middle] < x:
            below = middle
        else:
            above = middle
    share = (xs[above] - x) * 256 // (xs[above] - xs[below])
    return ys[above] - ((ys[above] - ys[below]) * share >> 8)
