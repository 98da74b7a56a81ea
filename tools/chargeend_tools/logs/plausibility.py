"""Whether a log's charge fits its change of voltage and the capacity. If not, a unit or a column is wrong.

The rest voltage curve turns a change of voltage into the least and the most share of the battery that can
have moved. The charge counted, over that share, is the capacity that the log implies.
"""

from collections.abc import Mapping
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.logs.findings import Findings
from chargeend_tools.logs.log import Log

LEARNABLE = (0.1, 3)  # times the label: the gauge learns any such capacity, and warns of it by itself
IMPOSSIBLE = (0.05, 10)  # beyond these, a unit that was only assumed is refused
TELLING_PCT = 5  # a smaller share of the battery proves nothing
WORKING_C = 0.02  # a smaller current may be a sensor's offset, or a float
LIKE_CURRENTS = 10  # rows are compared within this many bands of current each way
MOST_PARTS = 20  # of a log's stretches or spells, the largest are enough
_OTHER_UNITS = {"time": {"min": 60, "h": 3600, "ms": 1e-3, "us": 1e-6}, "current": {"mA": 1e-3, "uA": 1e-6}}


class _Misfit(NamedTuple):
    row: int
    moved_pct: float  # of the label
    bound_pct: float  # the least that the voltage calls for, or the most that it allows
    from_mv: float
    to_mv: float

    @property
    def capacities(self) -> float:
        return self.moved_pct / self.bound_pct

    def is_mended_by(self, factor: float) -> bool:
        """Whether so many times the charge would fit the voltage, and the label too."""
        if self.capacities > 1:
            return self.capacities * factor < LEARNABLE[1]
        return self.capacities * factor > 1 / LEARNABLE[1] and self.moved_pct * factor < 100 * LEARNABLE[1]


def check_charge(
    log: Log, lines: NDArray[np.int32], config: Mapping[str, Any], assumed: list[str], findings: Findings
) -> None:
    """`assumed` lists the quantities whose unit nothing states. With none, a misfit is only warned of."""
    if "time" in assumed and len(log) > 10 and len(log.gaps) > 0.9 * len(log):
        step_h = np.median(np.diff(log.time_s)) / 3600
        raise findings.error(
            f"read in seconds, its rows are {step_h:,.1f} h apart, so no charge is counted; "
            "give --time-unit, or else --max-gap-s",
            lines[1],
        )
    misfit = _too_much(log, config) or _too_little(log, config)
    if not misfit:
        return
    text = (
        f"from here a cell's voltage spans {misfit.from_mv / 1000:.3f} to {misfit.to_mv / 1000:.3f} V "
        f"while {_figure(misfit.moved_pct)} % of the capacity flows, which cannot be; "
        f"check {_remedies(misfit, assumed)}"
    )
    if assumed and misfit.moved_pct and not IMPOSSIBLE[0] < misfit.capacities < IMPOSSIBLE[1]:
        as_read = " ".join(f"--{each}-unit {'s' if each == 'time' else 'A'}" for each in assumed)
        raise findings.error(f"{text}. {as_read} reads it as it is", lines[misfit.row])
    findings.warn(text, lines[misfit.row])


def _figure(pct: float) -> str:
    return f"{pct:,.0f}" if pct >= 10 else f"{pct:.2g}"


def _remedies(misfit: _Misfit, assumed: list[str]) -> str:
    remedies = []
    for quantity, factors in _OTHER_UNITS.items():
        likely = [
            unit for unit, factor in factors.items() if quantity in assumed and misfit.is_mended_by(factor)
        ]
        remedies.append(f"--{quantity}-unit" + (f" (perhaps {likely[0]})" if likely else ""))
    return ", ".join(remedies) + ", --current-column and capacity_mah"


def _too_little(log: Log, config: Mapping[str, Any]) -> _Misfit | None:
    """The voltage crosses much of its range, at like currents, on next to no charge."""
    stretches = sorted(pairwise([0, *log.gaps.tolist(), len(log)]), key=lambda each: each[0] - each[1])
    worst = None
    for start, stop in stretches[:MOST_PARTS]:
        rate_c, voltage_mv = log.current_ma[start:stop] / config["capacity_mah"], log.v_max_mv[start:stop]
        moved_pct = float(np.ptp(np.nancumsum(rate_c * log.dt_ms[start:stop]))) / 36_000
        if moved_pct >= 100 * LEARNABLE[0]:
            return None  # the battery has shown that it holds that much
        known = np.isfinite(rate_c + voltage_mv)
        rate_c, voltage_mv = rate_c[known], voltage_mv[known]
        peak_c = abs(rate_c).max(initial=WORKING_C)
        creep_mv = config["drop_mv_at_1c"] * peak_c + config["ocv_tolerance_mv"]  # under a steady current
        bands = np.rint(rate_c / peak_c * LIKE_CURRENTS)
        for band in np.unique(bands):
            alike = np.sort(voltage_mv[bands == band])
            strays = 1 + len(alike) // 50  # caught in a step of the current, or just wrong
            if len(alike) < 2 * strays + 2:
                continue
            low_mv, high_mv = alike[strays], alike[-1 - strays]
            span_mv = (low_mv + creep_mv / 2, high_mv - creep_mv / 2)
            least_pct = _shares_pct(span_mv, band * peak_c / LIKE_CURRENTS, config).min()
            misfit = _Misfit(start, moved_pct, least_pct, low_mv, high_mv)
            if least_pct >= TELLING_PCT and misfit.capacities < (worst.capacities if worst else LEARNABLE[0]):
                worst = misfit
    return worst


def _too_much(log: Log, config: Mapping[str, Any]) -> _Misfit | None:
    """A spell of current in one direction brings more than the voltage leaves room for."""
    rate_c = np.nan_to_num(log.current_ma / config["capacity_mah"])
    direction = (rate_c > WORKING_C).astype(np.int8) - (rate_c < -WORKING_C)
    starts = np.union1d(np.r_[0, np.flatnonzero(np.diff(direction)) + 1], log.gaps)
    stops = np.r_[starts[1:], len(log)]
    moved = abs(np.add.reduceat(rate_c * log.dt_ms, starts)) / 36_000 * (direction[starts] != 0)
    worst = None
    for spell in np.argsort(-moved)[:MOST_PARTS]:
        rows = slice(starts[spell], stops[spell])
        voltage_mv = log.v_max_mv[rows][np.isfinite(log.v_max_mv[rows])]
        if moved[spell] < LEARNABLE[1] * TELLING_PCT or voltage_mv.size < 2:
            continue
        # The voltage hides some of the change if the current falls meanwhile.
        slack_mv = 2 * config["drop_mv_at_1c"] * np.ptp(rate_c[rows]) + config["ocv_tolerance_mv"]
        low_mv, high_mv = voltage_mv.min(), voltage_mv.max()
        most_pct = _shares_pct((low_mv - slack_mv, high_mv + slack_mv), rate_c[rows].mean(), config).max()
        if direction[starts[spell]] > 0 and low_mv > config["ocv_mv"][-1] and rate_c[rows].mean() < 0.2:
            continue  # a float or an absorption, which the voltage puts no end to
        misfit = _Misfit(starts[spell], moved[spell], max(most_pct, TELLING_PCT), low_mv, high_mv)
        if misfit.capacities > (worst.capacities if worst else LEARNABLE[1]):
            worst = misfit
    return worst


def _shares_pct(
    span_mv: tuple[float, float], rate_c: float, config: Mapping[str, Any]
) -> NDArray[np.float64]:
    """The share of the battery between two voltages, for each drop that this current could cause."""
    curve_mv = config["ocv_mv"]
    most_mv = min(3 * config["drop_mv_at_1c"] * abs(rate_c), curve_mv[-1] - curve_mv[0])
    drops_mv = np.sign(rate_c) * np.linspace(0, most_mv + config["hysteresis_mv"], 30)
    low_pct, high_pct = (np.interp(each - drops_mv, curve_mv, config["ocv_pct"]) for each in span_mv)
    return np.asarray(high_pct - low_pct, np.float64)
