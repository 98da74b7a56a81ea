"""Lines and records of version 1, as boards have written them. Never change these: add a version."""

import struct
import zlib

import pytest

from board.rig import pack_n
from chargeend import Gauge
from chargeend.board.persistence import Persistence
from chargeend.board.storage import Storage
from chargeend.frontends import Hardware, make_front_end
from chargeend_tools.bench.telemetry import Answer, Info, Note, Reading, parse
from chargeend_tools.errors import ToolError

READING = (
    b"$CE1,R,7,61,1003,2,-2500,3912,3900,-41,253,5352,5467,5,5057,4870,97,-12,3,4,512,2,8,9,1,3900;;3912,AQID"
    b"*638B\r\n"
)
# Number 258, with a zero of -40 mA for `pack_n`'s sensor, and five bytes in place of the gauge's state
RECORD = bytes.fromhex("43457374 0100 0d00 02010000 c063ffff 7b254a9f 7374617465 0426a7af")


def framed(body):
    low = high = 0
    for byte in body:
        low = (low + byte) % 255
        high = (high + low) % 255
    return b"%s*%02X%02X\r\n" % (body, high, low)


def test_a_reading_of_version_1_is_read():
    assert parse(READING)._asdict() == {
        "number": 7,
        "uptime_s": 61,
        "dt_ms": 1003,
        "mode": 2,
        "current_ma": -2500,
        "v_max_mv": 3912,
        "v_min_mv": 3900,
        "t_min_dc": -41,
        "t_max_dc": 253,
        "baseline": 5352,
        "soc": 5467,
        "flags": 5,
        "time_to_full_s": 5057,
        "capacity_mah": 4870,
        "health_pct": 97,
        "offset_ma": -12,
        "charges_learned": 3,
        "bad_readings": 4,
        "faults": 512,
        "fets": 2,
        "charge_blocked": 8,
        "bus_errors": 9,
        "outages": 1,
        "cells_mv": (3900, None, 3912),
        "state": b"\1\2\3",
        **Reading._field_defaults,
    }


def test_the_fields_and_the_kind_that_were_added_to_version_1_are_read():
    added = parse(framed(READING.partition(b"*")[0] + b",5100,5800,,9,4105,480,4180,260,-40000"))
    assert added[:25] == parse(READING)[:25]
    assert (added.least_soc, added.most_soc, added.time_to_empty_s) == (5100, 5800, None)
    assert (added.warnings, added.ended_mv, added.ended_ma) == (9, 4105, 480)
    assert (added.full_mv, added.tail_ma, added.zero_ua) == (4180, 260, -40000)
    totals = parse(framed(b"$CE1,H,12000000001,2,3,4,5,6,7,8,9,10,11,12,,later"))
    assert (totals.charged_uah, totals.discharged_uwh, totals.since_full_s) == (12_000_000_001, 4, None)
    assert parse(framed(b"$CE1,I,jk,lfp,corridor,4,5000,250,1000,e661,later")).board_id == "e661"


def test_the_fields_of_release_0_3_are_read():
    added = parse(framed(READING.partition(b"*")[0] + b",5100,5800,,9,,,4180,260,-40000,4400,2405,1,4390"))
    assert (added.zero_ua, added.usable_mah, added.remaining_mah, added.capacity_measured) == (
        -40000,
        4400,
        2405,
        1,
    )
    assert added.delivered_mah == 4390
    totals = parse(framed(b"$CE1,H,1,2,3,4,5,6,7,8,9,10,11,12,,14,15"))
    assert (totals.meter_in_uwh, totals.meter_out_uwh) == (14, 15)
    assert parse(framed(b"$CE1,I,jk,lfp,corridor,4,5000,250,1000,,0.3.0")).version == "0.3.0"


def test_the_other_lines_of_version_1_are_read():
    info = Info("bq769x2", "nmc", "corridor", cells=4, capacity_mah=5000, tail_ma=250, period_ms=1000)
    assert parse(b"$CE1,I,bq769x2,nmc,corridor,4,5000,250,1000*7DA7\r\n") == info
    assert parse(b"$CE1,A,ok,the SOC is set to 61.50 %*7895\r\n") == Answer(True, "the SOC is set to 61.50 %")
    assert parse(framed(b"$CE1,N,one, two * three")) == Note("one, two * three")


def test_added_fields_and_kinds_are_skipped_and_another_version_is_named():
    body = READING.partition(b"*")[0]
    assert parse(framed(body + b",17,x")) == parse(READING)
    assert parse(framed(b"$CE1,Z,1")) is None
    with pytest.raises(ToolError, match="another version"):
        parse(framed(body.replace(b"CE1", b"CE2")))


def test_no_line_with_a_flipped_bit_or_a_lost_byte_passes_as_another_reading():
    for at in range(len(READING) - 2):
        for change in (b"", *(bytes([READING[at] ^ 1 << bit]) for bit in range(8))):
            assert not hasattr(parse(READING[:at] + change + READING[at + 1 :]), "soc")


def test_a_note_cannot_steer_the_terminal():
    assert parse(framed(b"$CE1,N,\x1b[2Jgone\x07")) == Note(" [2Jgone ")


def test_a_record_of_version_1_is_read_and_written_byte_for_byte(tmp_path):
    paths = str(tmp_path / "a"), str(tmp_path / "b")
    (tmp_path / "a").write_bytes(RECORD)
    storage = Storage(paths)
    assert list(storage.load()) == [RECORD[12:-4]]
    storage.save(RECORD[12:-4])
    next_record = RECORD[:8] + (259).to_bytes(4, "little") + RECORD[12:-4]
    assert (tmp_path / "b").read_bytes() == next_record + zlib.crc32(next_record).to_bytes(4, "little")


def test_a_record_of_version_1_brings_back_the_zero_and_hands_the_gauge_its_state(tmp_path):
    config = pack_n()
    payload = RECORD[12:20] + Gauge(config, soc=6150).state()
    start = RECORD[:6] + struct.pack("<H", len(payload)) + RECORD[8:12] + payload
    (tmp_path / "b").write_bytes(start + struct.pack("<I", zlib.crc32(start)))
    front_end = make_front_end(config, Hardware())
    persistence = Persistence(config, 2, front_end, Storage((str(tmp_path / "a"), str(tmp_path / "b"))))
    assert (persistence.gauge.soc, front_end.zero_ua, persistence.notices) == (6150, -40_000, [])
