"""A made-up charge, and ways to write it down and read it back."""

import numpy as np
import pytest

from chargeend import make_config
from chargeend_tools.errors import InputError
from chargeend_tools.logs.options import ReadOptions
from chargeend_tools.logs.read import read_log

SETTINGS = {"chemistry": "nmc", "capacity_mah": 3000, "full_mv": 4200, "tail_ma": 50}
CONFIG = make_config(SETTINGS)

# (s, mA, mV, tenths of °C), a row a minute: a rest, 1.5 A up to 4.2 V, a taper and a rest
CHARGE = [
    (60 * row, current_ma, voltage_mv, 215 + row)
    for row, (current_ma, voltage_mv) in enumerate(
        [(0, 3550)] * 3
        + [(1500, 3610 + 10 * minute) for minute in range(60)]
        + [(round(1500 * 0.89**minute), 4200) for minute in range(1, 31)]
        + [(0, 4185)] * 3
    )
]
CHARGED_MAH = sum(current_ma for _, current_ma, _, _ in CHARGE) / 60


def cycles(count, offset_ma=0, lowest_mv=3500, step_s=60):
    """CHARGE again and again, with a discharge of the same charge over 100 minutes between."""
    discharge = [(0, round(-0.6 * CHARGED_MAH), round(mv), 250) for mv in np.linspace(4100, lowest_mv, 100)]
    minutes = ((CHARGE + discharge) * count)[: -len(discharge)]
    rows = [row for row in minutes for _ in range(60 // step_s)]
    return [(step_s * place, ma + offset_ma, mv, dc) for place, (_, ma, mv, dc) in enumerate(rows)]


def table(header, row, rows=CHARGE):
    """`row` makes a line from s, mA, mV and tenths of °C."""
    return "".join(line + "\n" for line in [header, *(row(*values) for values in rows)])


def native(rows=CHARGE):
    return table(
        "time_s,current_a,v_max,v_min,t_min,t_max",
        lambda s, ma, mv, dc: f"{s},{ma / 1000},{mv / 1000},{mv / 1000},{dc / 10},{dc / 10}",
        rows,
    )


def hms(seconds):
    return f"{seconds // 3600}:{seconds // 60 % 60:02}:{seconds % 60:02}"


def read(folder, content, config=CONFIG, **options):
    path = folder / "log.csv"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_log(path, config, ReadOptions(**options))


def refusal(folder, content, config=CONFIG, **options):
    with pytest.raises(InputError) as caught:
        read(folder, content, config, **options)
    assert str(caught.value).startswith(str(folder / "log.csv"))
    return str(caught.value)


def assert_holds(log, rows=CHARGE, temperature=True):
    seconds, current_ma, voltage_mv, temperature_dc = np.array(rows).T
    np.testing.assert_array_equal(log.time_s - log.time_s[0], seconds)
    np.testing.assert_array_equal(log.current_ma, current_ma)
    np.testing.assert_array_equal([log.v_max_mv, log.v_min_mv], [voltage_mv] * 2)
    expected_dc = temperature_dc if temperature else np.full(len(rows), np.nan)
    np.testing.assert_array_equal([log.t_min_dc, log.t_max_dc], [expected_dc] * 2)
