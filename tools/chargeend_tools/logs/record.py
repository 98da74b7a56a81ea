"""A board's record: a native log that holds just what the gauge was given, and now and then its state."""

import re
from base64 import b64decode
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chargeend import IDLE, Gauge
from chargeend_tools.logs.columns import Columns
from chargeend_tools.logs.findings import Findings, quoted
from chargeend_tools.logs.layout import Layout
from chargeend_tools.logs.log import Log
from chargeend_tools.logs.modes import stated_modes
from chargeend_tools.logs.native import STATE_PREFIX, VERSION
from chargeend_tools.logs.table import Table
from chargeend_tools.logs.timeline import find_gaps
from chargeend_tools.logs.units import UNITS

_READINGS = {
    "current": "a",
    "voltage_max": "v",
    "voltage_min": "v",
    "temperature_min": "c",
    "temperature_max": "c",
}
_LARGEST = 2**30 - 1  # no board holds a larger integer


def check_version(layout: Layout, columns: Columns, findings: Findings) -> None:
    for column in columns.get("version", ()):
        for cell in layout.cells(column.index)[:1]:
            if not re.fullmatch(rf"{VERSION}([.,]0*)?", cell):  # a spreadsheet may add decimals
                raise findings.error(
                    f"record_version is {quoted(cell)}, not {VERSION}; read it with a later chargeend",
                    layout.first_line,
                )


def is_record(table: Table, columns: Columns) -> bool:
    if not all(columns.get(role) for role in (*_READINGS, "mode", "state")):
        return False
    return any(word.startswith(STATE_PREFIX) for word in table.words[columns["state"][0].index].words)


def read_record(table: Table, columns: Columns, config: dict[str, Any], findings: Findings) -> Log:
    """Nothing is mended here: the gauge must see what it saw on the board, bad readings included."""

    def reading(role: str) -> NDArray[np.float64]:
        column = columns[role][0]
        unit = column.unit or UNITS[_READINGS[role]]
        return np.rint(unit.to_gauge(table.numbers.pop(column.index))).clip(-_LARGEST, _LARGEST)

    current_ma, v_max_mv, v_min_mv, t_min_dc, t_max_dc = map(reading, _READINGS)
    stated = stated_modes(table.words[columns["mode"][0].index], table.lines, findings)
    mode = np.full(len(table.lines), IDLE, np.int8) if stated is None else stated.clip(min=IDLE)

    state = table.words[columns["state"][0].index]
    has_state = np.array([bool(word) for word in state.words])[state.codes]
    texts = {row: state.words[state.codes[row]] for row in np.flatnonzero(has_state).tolist()}
    states = _usable_states(texts, table.lines, config, findings)

    dt_ms = np.diff(table.time, prepend=table.time[0]).clip(min=0).astype(np.int64)
    time_s = (table.time[0] + np.cumsum(dt_ms)) / 1000
    gaps = has_state & find_gaps(dt_ms, current_ma, config["capacity_mah"], None)  # others, the board counted
    dt_ms[gaps | (dt_ms > _LARGEST)] = 0
    return Log(findings.name, time_s, dt_ms, mode, current_ma, v_max_mv, v_min_mv, t_min_dc, t_max_dc, states)


def _usable_states(
    texts: dict[int, str], lines: NDArray[np.int32], config: dict[str, Any], findings: Findings
) -> dict[int, bytes]:
    states, damaged, foreign, adapted = {}, [], [], []
    for row, text in texts.items():
        try:
            state = b64decode(text.removeprefix(STATE_PREFIX), validate=True)
            gauge = Gauge(config, state=state)
        except ValueError:
            damaged.append(row)
            continue
        if gauge.notice:
            foreign.append(row)
            continue
        states[row], resumed = state, gauge.state()
        if resumed != state and resumed[0] == state[0]:  # an earlier format never goes on exactly
            adapted.append(row)
    findings.count(lines[damaged], "board state", "ignored: damaged, or of a later version")
    findings.count(
        lines[foreign], "board state", "ignored: the board ran another config, so its SOC may differ"
    )
    findings.count(
        lines[adapted], "board state", "adapted: the board ran other settings, so its SOC may differ"
    )
    return states
