"""Seeded fuzzing: whatever a file holds, the outcome is a sound Log or one message."""

import json
import os
from contextlib import suppress

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from chargeend import ConfigError, Gauge
from chargeend_tools.config_file import read_config
from chargeend_tools.errors import InputError
from chargeend_tools.logs.write import write_log
from logs.sample_logs import SETTINGS, native, read
from logs.test_long_form import flux_table, history
from logs.test_makers import FORMATS
from logs.test_times import TIMES, with_time
from logs.test_ways_of_saving import WAYS, save_workbook

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")
seeded = settings(
    max_examples=int(os.environ.get("CHARGEEND_FUZZ_EXAMPLES", 200)),
    derandomize=True,
    database=None,
    deadline=None,
    suppress_health_check=list(HealthCheck),
)

SEEDS = [
    text.encode() if isinstance(text, str) else text
    for text in (
        native(),
        "time_s,current_a,v_max,v_min,t_min,t_max,mode,baseline_pct,soc_pct,state\n0,1,4,4,2,2,ac,1,1,b64:AQ==\n1,,4,4,,,dc,1,1,\n",
        "*1-1,C-CV,0.01,1\n*1-2,D-CC,1,1\nTime(S),Cur(A),Vol(V)\n0,0,3.7\n30,1,3.7\n60,2,3.7\n",
        history(current={0: 1, 90: "unknown", 5000: 0}, voltage={0: 3.7, 60: 3.8}, temp={30: 20}),
        flux_table("current,a", lambda ma, *_: ma / 1000)[:600]
        + "\n"
        + flux_table("volts,b,c", lambda *_: 4, ",d"),
        *FORMATS.values(),
        *WAYS.values(),
        *(with_time(*way) for way in TIMES.values()),
    )
]
PIECES = st.binary(max_size=4) | st.sampled_from(
    [
        *(bytes([each]) for each in b',;\t\n\r". :-/0\x00e'),
        b"1e308",
        b"-inf",
        b"nan",
        b"9" * 400,
        b"True",
        b"b64:",
        "٣²".encode(),
    ]
)
OPTIONS = st.just({}) | st.fixed_dictionaries(
    {},
    optional={
        "time_column": st.sampled_from("123"),
        "direction_column": st.sampled_from("24"),
        "voltage_column": st.lists(st.sampled_from("2345"), max_size=2),
        "temperature_column": st.sampled_from([["none"], ["4"]]),
        "time_unit": st.sampled_from(["us", "min", "d"]),
        "decimal": st.sampled_from(["point", "comma"]),
        "date_order": st.sampled_from(["dmy", "ymd"]),
        "encoding": st.sampled_from(["utf-16", "hex", "idna", "cp1251"]),
        "max_gap_s": st.just(1),
    },
)


@st.composite
def damaged(draw, seeds):
    data = draw(st.sampled_from(seeds))
    data = data[: draw(st.sampled_from([None, None, 90, 200, 500]))]
    for _ in range(draw(st.integers(0, 5))):
        place = draw(st.integers(0, len(data)))
        if draw(st.integers(0, 5)):
            data = data[:place] + draw(PIECES) + data[place + draw(st.integers(0, 6)) :]
        else:
            data = data.replace(data[place : place + 1] or b"0", draw(PIECES)[:8])
    return data


@seeded
@given(content=damaged(SEEDS), options=OPTIONS)
def test_a_damaged_log_is_read_soundly_or_refused(tmp_path, content, options):
    try:
        log = read(tmp_path, content, **options)
    except InputError as error:
        assert str(error).isprintable()
        return
    assert len(log) and all(warning.isprintable() for warning in log.warnings)
    assert log.dt_ms[0] == 0 and (log.dt_ms >= 0).all() and (np.diff(log.time_s) >= 0).all()
    for reading in (log.current_ma, log.v_max_mv, log.v_min_mv, log.t_min_dc, log.t_max_dc):
        known = reading[~np.isnan(reading)]
        assert len(reading) == len(log) and (known == known.round()).all() and (abs(known) < 2**30).all()


def test_a_damaged_workbook_is_read_or_refused(tmp_path):
    whole, random = save_workbook(tmp_path / "log.xlsx", float), np.random.default_rng(1)
    refused = 0
    for _ in range(100):
        data = bytearray(whole)
        data[random.integers(4, len(data))] = random.integers(256)
        try:
            read(tmp_path, bytes(data))
        except InputError:
            refused += 1
    assert refused


def maybe(low, high):
    return st.none() | st.integers(low, high)


@seeded
@given(
    st.lists(
        st.tuples(st.integers(1, 10**7), st.integers(-9000, 9000), maybe(2500, 4300), maybe(-300, 600)),
        min_size=1,
        max_size=30,
    )
)
def test_a_written_log_reads_back_the_same(tmp_path, rows):
    times_ms = np.cumsum([row[0] for row in rows])
    lines = [
        ",".join("" if cell is None else str(cell) for cell in (ms, *row[1:]))
        for ms, row in zip(times_ms, rows, strict=True)
    ]
    log = read(tmp_path, "\n".join(["time/ms,I/mA,v_max/mV,t_max/dC", *lines]), positive_current="charge")
    write_log(tmp_path / "out.csv", log, *np.zeros((2, len(log)), np.int32))
    again = read(tmp_path, (tmp_path / "out.csv").read_bytes())
    assert again.current_ma.tolist() == [row[1] for row in rows]
    for field in ("time_s", "dt_ms", "mode", "v_max_mv", "v_min_mv", "t_min_dc", "t_max_dc"):
        np.testing.assert_array_equal(getattr(again, field), getattr(log, field))


@seeded
@given(
    damaged(
        [
            json.dumps({**SETTINGS, "ac": {"alpha_pct": [[10, 100]]}}).encode(name)
            for name in ("utf-8", "utf-16")
        ]
    )
)
def test_a_damaged_config_makes_a_gauge_or_is_refused(tmp_path, content):
    (tmp_path / "c.json").write_bytes(content)
    with suppress(InputError, ConfigError):
        assert Gauge(read_config(tmp_path / "c.json").config, soc=1234).soc == 1234
