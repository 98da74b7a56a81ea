"""Which columns are read, in what unit, and what becomes of impossible readings."""

import re

import numpy as np
import pytest

from logs.sample_logs import CHARGE, CONFIG, assert_holds, native, read, refusal, table


def test_a_column_per_cell_gives_the_highest_and_lowest(tmp_path):
    log = read(
        tmp_path,
        "Time,Current,Pack voltage,Cell 1,Cell 2,Cell 3,Cell 4,Temp 1,Temp 2,MOS temp\n"
        "0,0,11.1,3.70,3.72,3.68,0,21,23,60\n"
        "1,0,11.1,3.70,65.535,3.68,0,,22,60\n",
    )
    np.testing.assert_array_equal([log.v_max_mv, log.v_min_mv], [[3720, np.nan], [3680, np.nan]])
    assert [log.t_min_dc.tolist(), log.t_max_dc.tolist()] == [[210, 220], [230, 220]]
    [warning] = log.warnings
    assert "line 3: 1 impossible voltage" in warning


def test_highest_and_lowest_are_known_by_other_names(tmp_path):
    log = read(
        tmp_path,
        "Time,Current,Voltage,Min Cell Voltage (mV),max_cell_mv,Max Temp,Min Temp\n0,0,59,3650,3710,25,21\n",
    )
    assert [log.v_max_mv[0], log.v_min_mv[0], log.t_min_dc[0], log.t_max_dc[0]] == [3710, 3650, 210, 250]


def test_a_pack_voltage_needs_the_cell_count_from_the_option_or_the_config(tmp_path):
    content = table("time,current,voltage", lambda s, ma, mv, dc: f"{s},{ma / 1000},{4 * mv / 1000}")
    assert re.search(r"line \d+: .*--cells \(perhaps 4\)", refusal(tmp_path, content))
    assert_holds(read(tmp_path, content, cells=4), temperature=False)
    assert_holds(read(tmp_path, content, {**CONFIG, "cells": 4}), temperature=False)


def test_a_cell_voltage_is_not_divided_by_the_cell_count(tmp_path):
    assert_holds(read(tmp_path, native(), {**CONFIG, "cells": 2}))


def test_a_row_of_units_never_hides_a_column_in_silence(tmp_path):
    header, rows = native().split("\n", 1)
    echoed = read(tmp_path, f"{header}\ns,-,-,min,min,-\n{rows}")
    assert_holds(echoed)
    assert echoed.warnings == ()
    [warning] = read(tmp_path, f"{header}\ns,A,V,mA,C,C\n{rows}").warnings
    assert "line 1: 'v_min' is not read: its unit cannot be 'mA'" in warning


@pytest.mark.parametrize("written", ["−1.5", "(1.5)", "1.5-"])
def test_a_spreadsheets_negative_numbers_are_negative(tmp_path, written):
    log = read(tmp_path, f"time,current,voltage\n0,0,3.7\n1,{written},3.6\n")
    assert (log.current_ma.tolist(), log.warnings) == ([0, -1500], ())


def test_two_likely_columns_need_a_choice(tmp_path):
    content = table(
        "Time,Current 1,Current 2,Voltage", lambda s, ma, mv, dc: f"{s},0.1,{ma / 1000},{mv / 1000}"
    )
    assert "line 1: the current could be 'Current 1' or 'Current 2'; choose with --current-column" in refusal(
        tmp_path, content
    )
    assert_holds(read(tmp_path, content, current_column="current 2"), temperature=False)


def test_a_loose_match_gets_a_warning(tmp_path):
    content = table(
        "Time,Current limit,Shunt current,Voltage", lambda s, ma, mv, dc: f"{s},2,{ma / 1000},{mv / 1000}"
    )
    log = read(tmp_path, content)
    assert_holds(log, temperature=False)
    assert "took 'Shunt current' as the current" in log.warnings[0]


@pytest.mark.parametrize(
    ("header", "names"), [("aika,virta,jännite,lämpö", ["aika", "virta", "jännite", "lämpö"]), ("", "1234")]
)
def test_options_name_the_columns_and_units_of_any_other_table(tmp_path, header, names):
    content = table(header, lambda s, ma, mv, dc: f"{s // 60},{ma},{mv},{dc}")
    assert "--time-column" in refusal(tmp_path, content)
    columns = {
        "time_column": names[0],
        "current_column": names[1],
        "voltage_column": [names[2]],
        "temperature_column": [names[3]],
    }
    assert_holds(
        read(tmp_path, content, **columns, time_unit="min", current_unit="mA", temperature_unit="dC")
    )


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"current_column": "amps"}, "is not among 'time_s', 'current_a'"),
        ({"time_column": "1", "current_column": "1"}, "already in use"),
    ],
)
def test_a_wrong_column_option_is_refused(tmp_path, options, words):
    assert words in refusal(tmp_path, native(), **options)


@pytest.mark.parametrize(
    ("header", "option"),
    [
        ("time,current,voltage,temp_dc", "--current-unit"),
        ("time,current (ticks),voltage,temp_dc", "--current-unit"),
        ("time,current_ma,voltage_v,temp_dc", "--voltage-unit"),
        ("time,current_ma,voltage,temp", "--temperature-unit"),
    ],
)
def test_numbers_that_do_not_fit_their_unit_are_refused(tmp_path, header, option):
    assert re.search(
        rf"line \d+: .*{option}", refusal(tmp_path, table(header, lambda *row: ",".join(map(str, row))))
    )


def test_milliseconds_taken_for_seconds_do_not_pass_in_silence(tmp_path):
    log = read(tmp_path, native([(s * 50 // 3, *rest) for s, *rest in CHARGE]))
    assert "--time-unit" in log.warnings[0]


def test_sentinels_become_missing_and_each_kind_is_reported_once(tmp_path):
    rows = [list(row) for row in CHARGE]
    rows[5][2], rows[6][2], rows[7][3], rows[8][3], rows[9][1] = 0, 65_535_000, -400, 2550, 9_999_000
    log = read(tmp_path, table("time,I (mA),U (mV),Temp (dC)", lambda *row: ",".join(map(str, row)), rows))
    missing = [
        np.flatnonzero(np.isnan(each)).tolist() for each in (log.current_ma, log.v_max_mv, log.t_max_dc)
    ]
    assert missing == [[9], [5, 6], [7, 8]]
    assert [warning.split(", ", 1)[1] for warning in log.warnings] == [
        "line 11: 1 impossible current taken as missing",
        "from line 7: 2 impossible voltages taken as missing",
        "from line 9: 2 impossible temperatures taken as missing",
    ]


def test_a_word_among_numbers_is_missing_and_is_shown_safely(tmp_path):
    log = read(tmp_path, native().replace("600,1.5,", "600,\x1b[2Joops,", 1))
    assert np.flatnonzero(np.isnan(log.current_ma)).tolist() == [10]
    assert r"line 12: 1 value of 'current_a' taken as missing: '\x1b[2Joops'" in log.warnings[0]


def test_torn_and_glued_lines_are_dropped(tmp_path):
    log = read(tmp_path, native().replace("\n660,", "660,") + "5760,0.0,4")
    assert_holds(log, CHARGE[:10] + CHARGE[12:])
    assert "from line 12: 2 rows dropped" in log.warnings[0]
