"""The same table, however it was saved."""

import re
import zipfile
from datetime import datetime, timedelta

import numpy as np
import openpyxl
import pytest

from chargeend_tools.logs import source, workbook
from chargeend_tools.logs.read import read_log
from logs.sample_logs import CHARGE, CONFIG, assert_holds, native, read, refusal, table

PLAIN = table(
    "Time (s),Current (A),Voltage (V),Temp (°C)",
    lambda s, ma, mv, dc: f"{s},{ma / 1000},{mv / 1000},{dc / 10}",
)
HEADER, BODY = PLAIN.split("\n", 1)

WAYS = {
    "as it is": PLAIN,
    "crlf": PLAIN.replace("\n", "\r\n"),
    "cr": PLAIN.replace("\n", "\r"),
    "no final newline": PLAIN.rstrip(),
    "tabs": PLAIN.replace(",", "\t"),
    "bars": PLAIN.replace(",", " | "),
    "spaces": PLAIN.replace(" (", "(").replace(",", "   "),
    "semicolons and decimal commas": PLAIN.replace(",", ";").replace(".", ","),
    "quoted decimal commas": re.sub(r"[^,\n]+", lambda cell: f'"{cell[0].replace(".", ",")}"', PLAIN),
    "grouped thousands": re.sub(r"(?m)^(\d)(\d{3}),", r'"\1,\2",', PLAIN),
    "upper case": PLAIN.upper(),
    "title rows": "sep=,\nTime, current and voltage of a cell\nStarted,1,2\n\n" + PLAIN,
    "row of units": "Time,Current,Voltage,Temp\n[s],[A],[V],[°C]\n" + BODY,
    "empty rows": PLAIN.replace("\n", "\n\n,,,\n  \n"),
    "trailing separator": HEADER + "\n" + BODY.replace("\n", ",\n"),
    "units in cells": table(
        "Time,Current,Voltage,Temp", lambda s, ma, mv, dc: f"{s} s,{ma} mA,{mv}mV,{dc / 10} °C"
    ),
    "milli units and kelvin": table(
        "millis,I/mA,batt_mv,T[K]", lambda s, ma, mv, dc: f"{s}000,{ma},{mv},{dc / 10 + 273.15}"
    ),
    "hours and fahrenheit": table(
        "Temp_F,U[V],I[uA],Time[h]",
        lambda s, ma, mv, dc: f"{dc * 0.18 + 32},{mv / 1000},{ma * 1000},{s / 3600}",
    ),
    "a stray quote": table(
        HEADER + ",Note",
        lambda s, ma, mv, dc: f"{s},{ma / 1000},{mv / 1000},{dc / 10}," + '"5 inch' * (s == 600),
    ),
    **{
        name: PLAIN.encode(name)
        for name in (
            "utf-8-sig",
            "utf-16",
            "utf-16-le",
            "utf-16-be",
            "utf-32",
            "cp1252",
            "cp437",
            "mac-roman",
            "gbk",
        )
    },
}


@pytest.mark.parametrize("way", WAYS)
def test_a_table_reads_the_same_however_it_was_saved(tmp_path, way):
    log = read(tmp_path, WAYS[way])
    assert_holds(log)
    assert log.warnings == ()


def test_headings_in_a_legacy_code_page_are_read_with_encoding(tmp_path):
    content = ("时间(s),电流(A),电压(V),温度(℃)\n" + BODY).encode("gbk")
    assert_holds(read(tmp_path, content, encoding="gbk"))
    assert "--encoding" in refusal(tmp_path, content, encoding="klingon")


def test_lines_are_counted_rightly_across_blocks(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "BLOCK", 300)
    assert_holds(read(tmp_path, PLAIN))
    [warning] = read(tmp_path, PLAIN.replace("\n4800,", "\nsoon,")).warnings
    assert "line 82: 1 row dropped" in warning


def test_numbers_that_could_have_either_decimal_mark_need_the_option(tmp_path):
    content = "time_s;current_a;voltage\n1.000;1,500;3,700\n1.010;1,500;3,701\n"
    assert re.search("line 2: .*--decimal", refusal(tmp_path, content))
    assert read(tmp_path, content, decimal="comma").dt_ms.tolist() == [0, 10_000]


def test_decimal_commas_between_commas_are_refused(tmp_path):
    assert "line 2: most rows do not have one value for each of the 4" in refusal(
        tmp_path, PLAIN.replace(".", ",")
    )


def test_a_change_of_decimal_mark_is_refused(tmp_path):
    before, after = PLAIN.replace(",", ";").split("\n5400;")
    assert re.search("line 92: .*--decimal", refusal(tmp_path, before + "\n5400;" + after.replace(".", ",")))


def save_workbook(path, time):
    book = openpyxl.Workbook()
    book.active.append(["Operator", "nobody"])
    for name, rows in (("Statistics", CHARGE[:5]), ("Channel 1", CHARGE)):
        sheet = book.create_sheet(name)
        sheet.append(["Time", "Current(A)", "Voltage(V)", "Aux_Temperature_1(C)"])
        for s, ma, mv, dc in rows:
            sheet.append([time(s), ma / 1000, mv / 1000, dc / 10])
    book.save(path)
    return path.read_bytes()


@pytest.mark.parametrize(
    "time",
    [
        float,
        lambda s: timedelta(hours=23, seconds=s),
        lambda s: datetime(2024, 3, 4, 23) + timedelta(seconds=s),
    ],
    ids=["seconds", "durations", "dates"],
)
def test_a_workbook_gives_its_longest_log_and_says_so(tmp_path, time):
    save_workbook(tmp_path / "log.xlsx", time)
    log = read_log(tmp_path / "log.xlsx", CONFIG)
    assert_holds(log)
    assert "'Channel 1'" in log.warnings[0]


def test_a_workbook_may_hold_its_decimals_as_text_with_commas(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Time (s)", "Current (mA)", "Voltage (V)"])
    for s, ma, mv, _ in CHARGE:
        book.active.append([s, ma, str(mv / 1000).replace(".", ",")])
    book.save(tmp_path / "log.xlsx")
    assert_holds(read_log(tmp_path / "log.xlsx", CONFIG), temperature=False)


def test_a_sheet_can_be_chosen(tmp_path):
    content = save_workbook(tmp_path / "log.xlsx", float)
    assert_holds(read(tmp_path, content, sheet="statistics"), CHARGE[:5])
    assert "'Channel 1'" in refusal(tmp_path, content, sheet="Channel 2")


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("", "empty"),
        (HEADER, "no rows"),
        ("Dear diary,\ntoday I charged a cell.\n", "no table"),
        (bytes(range(256)) * 20, "not text"),
        (b"PK\x03\x04 and no more", "workbook"),
        ("1," * 1_200_000, "a line of over"),
    ],
    ids=["empty", "header only", "prose", "binary", "broken zip", "one endless line"],
)
def test_what_is_no_log_is_refused(tmp_path, content, words):
    assert words in refusal(tmp_path, content)


def test_logs_past_the_limits_are_refused(tmp_path, monkeypatch):
    assert "10,000,000 lines" in refusal(tmp_path, native() + "\n" * 10_000_000)
    monkeypatch.setattr(workbook, "MAX_UNPACKED_BYTES", 10_000)
    with zipfile.ZipFile(tmp_path / "big.zip", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet.xml", bytes(10_001))
    assert "unpacks to over 10,000" in refusal(tmp_path, (tmp_path / "big.zip").read_bytes())
    monkeypatch.setattr(source, "MAX_BYTES", 1000)
    assert "limit of 1,000;" in refusal(tmp_path, native())


def test_readings_round_to_the_nearest_and_blanks_are_missing(tmp_path):
    log = read(
        tmp_path,
        "time_s,current_a,v_max,v_min,t_min,t_max\n0.0004,1.2346,3.7004,,n/a,23.77\n2.7,,3.7,3.6,1,2\n",
    )
    np.testing.assert_array_equal(log.current_ma, [1235, np.nan])
    np.testing.assert_array_equal(
        [log.v_max_mv[0], log.v_min_mv[0], log.t_min_dc[0], log.t_max_dc[0]], [3700, np.nan, np.nan, 238]
    )
    assert log.dt_ms.tolist() == [0, 2700]
    assert log.warnings == ()
