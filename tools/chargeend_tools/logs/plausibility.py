"""Whether a log's charge fits its change of voltage and the capacity. If not, a unit or a column is wrong.

The rest voltage curve turns a change of voltage into the least and the most share of the battery that can
have moved. The charge counted, over that share, is the capacity that the log implies.
"""

from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.logs.context import Context
from chargeend_tools.logs.log import Log
from chargeend_tools.logs.spells import find_spells
from chargeend_tools.logs.units import USUAL_UNITS, name_unit

LEARNABLE = (0.1, 3)  # times the rated capacity: the gauge learns any such capacity, and warns of it
IMPOSSIBLE = (0.05, 10)  # beyond these, a unit that was only assumed is refused, unless the cell may be dead
SIGNIFICANT_PCT = 5  # a smaller share of the battery proves nothing
WORKING_C = 0.02  # a smaller current may be a sensor's offset, or a float
LIKE_CURRENTS = 10  # rows are compared within this many bands of current each way
MOST_PARTS = 20  # of a log's stretches or spells, the largest are enough
_OTHER_UNITS = {"time": {"min": 60, "h": 3600, "ms": 1e-3, "us": 1e-6}, "current": {"mA": 1e-3, "uA": 1e-6}}
_OTHER_UNITS["power"] = {"kW": 1e3, "mW": 1e-3}
_UNIT_OPTIONS = {"time": "--time-unit", "current": "--current-unit", "power": "--current-unit"}


class _Mismatch(NamedTuple):
    row: int
    moved_pct: float  # of the rated capacity
    bound_pct: float  # the least that the voltage calls for, or the most that it allows
    from_mv: float
    to_mv: float

    @property
    def capacities(self) -> float:
        return self.moved_pct / self.bound_pct

    def is_explained_by(self, factor: float) -> bool:
        """Whether so many times the charge would fit the voltage, and the rated capacity too."""
        if self.capacities > 1:
            return self.capacities * factor < LEARNABLE[1]
        return self.capacities * factor > 1 / LEARNABLE[1] and self.moved_pct * factor < 100 * LEARNABLE[1]


def check_charge(log: Log, lines: NDArray[np.int32], context: Context) -> None:
    """A mismatch is refused only where a unit was assumed; otherwise it gets a warning."""
    config, assumed = context.config, [each for each in _OTHER_UNITS if each in context.assumed]
    if "time" in assumed and len(log) > 10 and len(log.gaps) > 0.9 * len(log):
        step_h = np.median(np.diff(log.time_s)) / 3600
        raise context.error(
            f"if the time is in seconds, the rows are {step_h:,.1f} h apart and no charge is counted; "
            "give --time-unit, or raise --max-gap-s",
            lines[1],
        )
    mismatch = _too_much(log, config) or _too_little(log, config)
    if not mismatch:
        return
    is_too_much, moved_pct = mismatch.capacities > 1, float(f"{mismatch.moved_pct:.2g}")
    unless = "" if is_too_much else ", unless the cell is nearly dead or is relaxing after a load"
    text = (
        f"from here a cell spans {mismatch.from_mv / 1000:.3f} to {mismatch.to_mv / 1000:.3f} V while "
        f"{moved_pct:g} % of the capacity flows, which cannot be{unless}; check {_units(mismatch, assumed)}, "
        f"the config's capacity_mah, {context.option('current')} and {context.option('voltage')}"
    )
    rate_c = log.current_ma / config["capacity_mah"]  # a dead cell shows on discharge, and so may relaxation
    is_sure = is_too_much or ((rate_c > WORKING_C).any() and not (rate_c < -WORKING_C).any())
    if assumed and is_sure and not IMPOSSIBLE[0] < mismatch.capacities < IMPOSSIBLE[1]:
        as_read = " ".join(f"{_UNIT_OPTIONS[each]} {name_unit(USUAL_UNITS[each])}" for each in assumed)
        raise context.error(f"{text}. To read the log as it is, give {as_read}", lines[mismatch.row])
    context.warn(text, lines[mismatch.row])


def _units(mismatch: _Mismatch, assumed: list[str]) -> str:
    hints = dict.fromkeys(_UNIT_OPTIONS.values(), "")
    for quantity in assumed:
        likely = [unit for unit, factor in _OTHER_UNITS[quantity].items() if mismatch.is_explained_by(factor)]
        hints[_UNIT_OPTIONS[quantity]] = f" (perhaps {likely[0]})" if likely else ""
    return ", ".join(option + hint for option, hint in hints.items())


def _too_little(log: Log, config: dict[str, Any]) -> _Mismatch | None:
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
            mismatch = _Mismatch(start, moved_pct, least_pct, low_mv, high_mv)
            if least_pct >= SIGNIFICANT_PCT and mismatch.capacities < (
                worst.capacities if worst else LEARNABLE[0]
            ):
                worst = mismatch
    return worst


def _too_much(log: Log, config: dict[str, Any]) -> _Mismatch | None:
    """A spell of current in one direction brings more than the voltage leaves room for."""
    rate_c = np.nan_to_num(log.current_ma / config["capacity_mah"])
    spells = find_spells(log, config["capacity_mah"], WORKING_C, LEARNABLE[1] * SIGNIFICANT_PCT)
    worst = None
    for rows, moved_pct in sorted(spells, key=lambda spell: -spell.moved_pct)[:MOST_PARTS]:
        voltage_mv = log.v_max_mv[rows][np.isfinite(log.v_max_mv[rows])]
        if voltage_mv.size < 2:
            continue
        # The voltage hides some of the change if the current falls meanwhile.
        slack_mv = 2 * config["drop_mv_at_1c"] * np.ptp(rate_c[rows]) + config["ocv_tolerance_mv"]
        low_mv, high_mv = voltage_mv.min(), voltage_mv.max()
        most_pct = _shares_pct((low_mv - slack_mv, high_mv + slack_mv), rate_c[rows].mean(), config).max()
        if low_mv > config["ocv_mv"][-1] and 0 < rate_c[rows].mean() < 0.2:
            continue  # a float or an absorption, which the voltage puts no end to
        mismatch = _Mismatch(rows.start, moved_pct, max(most_pct, SIGNIFICANT_PCT), low_mv, high_mv)
        if mismatch.capacities > (worst.capacities if worst else LEARNABLE[1]):
            worst = mismatch
    return worst


def _shares_pct(span_mv: tuple[float, float], rate_c: float, config: dict[str, Any]) -> NDArray[np.float64]:
    """The share of the battery between two voltages, for each drop that this current could cause."""
    curve_mv = config["ocv_mv"]
    most_mv = min(3 * config["drop_mv_at_1c"] * abs(rate_c), curve_mv[-1] - curve_mv[0])
    drops_mv = np.sign(rate_c) * np.linspace(0, most_mv + config["hysteresis_mv"], 30)
    low_pct, high_pct = (np.interp(each - drops_mv, curve_mv, config["ocv_pct"]) for each in span_mv)
    return np.asarray(high_pct - low_pct, np.float64)
