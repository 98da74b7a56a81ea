"""The sign of the current: supplying it where a file has none, and checking it against the voltage."""

import re

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.logs.findings import Findings
from chargeend_tools.logs.log import Log
from chargeend_tools.logs.table import Words

_DISCHARGE = re.compile(r"d|dch|dis|dsg|.*(?:dchg|discharg|dischg|放电).*", re.IGNORECASE)
_CHARGE = re.compile(r"c|ch|cha|.*(?:chg|charg|充电).*", re.IGNORECASE)

NOISE_C = 0.01  # a smaller C-rate says nothing of the sign
TELLING_PCT = 3  # nor does a spell that moves less of the capacity,
TELLING_MV = 25  # or that moves the voltage less
STEP_C = 0.05  # a change of current that must show in the voltage

_REVERSED = (
    "the voltage moves against the current here, so its sign seems reversed; give "
    "--positive-current discharge to turn it round, or --positive-current charge to read it as it is"
)


def has_no_sign(current_ma: NDArray[np.float64], capacity_mah: int) -> bool:
    return not (current_ma < -NOISE_C * capacity_mah).any()


def signs_from_words(column: Words) -> NDArray[np.int8]:
    """+1, -1 or 0 for each row of a column that says C and D, CHA and DCH, or the like."""
    signs = [
        -1 if _DISCHARGE.fullmatch(word) else int(bool(_CHARGE.fullmatch(word))) for word in column.words
    ]
    return np.array(signs, np.int8)[column.codes]


def check_sign(log: Log, lines: NDArray[np.int32], capacity_mah: int, findings: Findings) -> None:
    """Refuse a log whose voltage falls as it charges, or rises as it discharges."""
    spells = _telling_spells(log, capacity_mah)
    wrong = [(row, mah) for row, mah, agrees in spells if not agrees]
    wrong_mah, right_mah = sum(mah for _, mah in wrong), sum(mah for _, mah, agrees in spells if agrees)
    if (
        right_mah
        and has_no_sign(log.current_ma, capacity_mah)
        and wrong_mah > max(right_mah, capacity_mah) / 10
    ):
        raise findings.error(
            "the voltage falls here while the current is positive, and elsewhere it rises: the current seems "
            "to have no sign; name the column that says C or D with --direction-column, "
            "or give --positive-current charge to read it as it is",
            lines[wrong[0][0]],
        )
    if wrong_mah > right_mah:
        raise findings.error(_REVERSED, lines[wrong[0][0]])
    contrary = [] if spells else _contrary_steps(log, capacity_mah)
    if len(contrary) > 3:
        raise findings.error(_REVERSED, lines[contrary[0]])
    if contrary:  # too little to be sure
        findings.warn(_REVERSED, lines[contrary[0]])


def _telling_spells(log: Log, capacity_mah: int) -> list[tuple[int, float, bool]]:
    """(first row, mAh moved, whether the voltage agrees) for each long spell of current in one direction."""
    current_ma = np.nan_to_num(log.current_ma)
    direction = (current_ma > NOISE_C * capacity_mah).astype(np.int8) - (current_ma < -NOISE_C * capacity_mah)
    starts = np.union1d(np.r_[0, np.flatnonzero(np.diff(direction)) + 1], log.gaps)
    stops = np.r_[starts[1:], len(log)]
    moved_mah = abs(np.add.reduceat(current_ma * log.dt_ms, starts)) / 3_600_000
    long = (moved_mah >= capacity_mah * TELLING_PCT / 100) & (direction[starts] != 0)
    spells = []
    for start, stop, mah in zip(starts[long], stops[long], moved_mah[long], strict=True):
        rows = start + np.flatnonzero(np.isfinite(log.v_max_mv[start:stop]))
        if rows.size:
            # Compare two rows of like current, so that the cell's resistance cannot explain the change.
            flow_ma = abs(current_ma[rows])
            first = np.argmax(flow_ma >= 0.8 * flow_ma.max())
            last = np.flatnonzero(flow_ma >= 0.9 * flow_ma[first])[-1]
            rise_mv = log.v_max_mv[rows[last]] - log.v_max_mv[rows[first]]
            if abs(rise_mv) >= TELLING_MV:
                spells.append((int(rows[first]), float(mah), bool(rise_mv * direction[start] > 0)))
    return spells


def _contrary_steps(log: Log, capacity_mah: int) -> list[int]:
    """The steps of current that the voltage jumps against, provided that they are the rule."""
    rows = np.flatnonzero(np.isfinite(log.v_max_mv + log.current_ma))
    step_ma, step_mv = np.diff(log.current_ma[rows]), np.diff(log.v_max_mv[rows])
    telling = (abs(step_ma) > STEP_C * capacity_mah) & (abs(step_mv) >= 10)
    contrary = telling & (step_ma * step_mv < 0)
    return list(rows[1:][contrary]) if contrary.sum() > 2 / 3 * telling.sum() else []
