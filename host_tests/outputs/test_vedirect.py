"""VE.Direct, against the protocol's worked examples and the decoder of `vedirect-m8`."""

import random
import struct

import pytest

from harness import ROOT, run_32_bit
from outputs.line import Line
from outputs.reader import ANSWER, blocks

TOTALS = 3, 0, 61, 170_000_000, 2, 16_636_999, 60, 60_000_000
SAVED = struct.pack("<19i", *TOTALS, 29, 96_470, 6673, 26_485, 31, 4, 10_027, 14_388, 7135, 0, 0)


def live_block(line, **reading):
    line.take(**reading)
    line.run(9)
    return blocks(line.collect())[0]


def test_the_live_block_is_the_worked_example_byte_for_byte():
    line = Line()
    line.take()
    line.run(1)
    fields = "PID=0xA389,V=13280,I=-2500,P=-33,CE=-38500,SOC=615,TTG=1476,Alarm=OFF,AR=0,FW=0419,MON=0"
    text = "".join("\r\n" + field.replace("=", "\t") for field in fields.split(","))
    assert line.collect() == text.encode() + b"\r\nChecksum\t\x68"


def test_the_history_block_has_a_battery_monitors_signs_and_units():
    line = Line(SAVED)
    line.take()
    line.run()
    fields = "H1=-96470,H2=-6673,H3=-26485,H4=29,H5=4,H6=-2016636,H7=10027,H8=14388,H9=7135,H10=31"
    fields += ",H11=0,H12=0,H17=6006,H18=6117"
    assert blocks(line.collect())[1] == dict(field.split("=") for field in fields.split(","))


def test_a_charging_pack_has_no_time_to_go_and_its_offset_is_taken_off():
    line = Line()
    line.gauge.seconds, line.gauge.offset_ma = None, 40
    line.sample.t_min_dc, line.sample.t_max_dc = -64, -52
    block = live_block(line, current_ma=20_040)
    assert [block[label] for label in ("I", "P", "TTG", "T")] == ["20000", "266", "-1", "-6"]


def test_the_time_to_go_stops_at_ten_days():
    line = Line()
    line.gauge.seconds = 10**9
    assert live_block(line)["TTG"] == "14400"


def test_every_checksum_byte_gets_through():
    line, checksums = Line(), set()
    for step in range(3000):
        line.gauge.soc, line.gauge.seconds = step * 37 % 10_001, step**3 % 7 ** (step % 8)
        line.take(current_ma=step**3 % 5 ** (step % 9), pack_mv=10_000 + step)
        line.run(2, 500)
        sent = line.collect()
        checksum = sent.split(b"Checksum\t")[1][0]
        if checksum not in checksums:
            checksums.add(checksum)
            assert blocks(sent)[0]["V"] == str(10_000 + step)
    assert checksums >= set(b":\r\n\t\0")


@pytest.mark.parametrize("pass_ms", [7, 50, 100])
def test_each_block_comes_once_a_second_however_seldom_the_readings(pass_ms):
    line = Line(SAVED)
    line.take()
    line.run(19_600 // pass_ms, pass_ms)
    assert ["PID" in block for block in blocks(line.collect())] == [True, False] * 20


@pytest.mark.parametrize("missing", ["current_ma", "pack_mv"])
def test_no_stale_value_is_sent_while_a_reading_is_missing(missing):
    line = Line()
    line.run()
    assert line.collect() == b""
    live_block(line)
    line.take(**{missing: None})
    line.run(100)
    assert line.collect() == b""
    line.take(current_ma=7)
    line.run(7)
    assert [block["I"] for block in blocks(line.collect()) if "I" in block] == ["7"]


def test_a_uart_that_takes_little_or_nothing_still_gets_whole_blocks():
    line = Line(SAVED)
    line.take()
    for line.uart.most_a_write in (5, 0, 31, 256):
        line.run(20)
    sent = line.collect()
    assert len(blocks(sent)) == sent.count(b"Checksum") > 5


@pytest.mark.parametrize(
    ("request_", "answer"),
    [
        (":154", ":51944F3"),
        (":352", ":11944F7"),
        (":451", ":189A328"),
        (":70A010043", ":70A0100434530315A"),
        (":70C010041", ":70C0100636861726765656E64A0"),  # "chargeend"
        (":704010049", ":70401000049"),
        (":74F0300FC", ":74F030000FC"),
        (":7B8EE00A8", ":7B8EE000000A8"),
        (":70010003E", ":70010013D"),  # no such register
        (":8B8EE000100A6", ":8B8EE020000A5"),  # a set is refused
        (":82C10000011", ":82C100110"),  # so is "synchronise"
        (":253", ":3020050"),
        (":051FA51FA51FA51FA51FADE", ":3000052"),  # there is no boot loader to enter
        (":452", ":4AAAAFD"),
        (":74E", ":4AAAAFD"),  # a get of nothing
        (":64F", ""),
        (":70A0:154\r", ":51944F3"),  # after a torn request
        (":1 54", ""),
        (":1" + "00" * 200 + "54", ""),
    ],
)
def test_a_request_gets_its_answer(request_, answer):
    line = Line()
    line.uart.typed = request_.encode() + b"\n"
    line.run()
    assert line.collect().decode() == (answer and answer + "\n")


def test_a_flood_of_requests_is_answered_between_blocks_and_holds_none_up():
    line = Line(SAVED, serial_number=b"CE0123456789ABCDEF")
    line.take()
    line.uart.typed = b":70A010043\n" * 2000
    line.run(96)
    sent = line.collect()
    assert len(blocks(sent)) == 20 and line.uart.read <= 96 * 64
    assert len(ANSWER.findall(sent)) == line.uart.read // 11 > 100
    assert not any(ANSWER.search(text) for text in sent.split(b"PID")[1:] for text in text.split(b"MON")[:1])


def test_noise_changes_no_block_and_gets_only_well_formed_answers():
    quiet, noisy = Line(SAVED), Line(SAVED)
    chance = random.Random(1)
    noisy.uart.typed = chance.randbytes(5000) + bytes(chance.choices(b":::\n\n\n0123456789ABCDEF", k=20_000))
    for line in (quiet, noisy):
        line.take()
        line.run(597)
    sent = noisy.collect()
    assert ANSWER.sub(b"", sent) == quiet.collect()
    assert {sum(bytes.fromhex("0" + each[1:].decode())) % 256 for each in ANSWER.findall(sent)} == {0x55}


LOCKED = """
import micropython, struct
from outputs.line import Line

line = Line(struct.pack("<19i", *[100_000_000, 999_999_999] * 4, *[6_000_000] * 8, 10**9, 0, 0))
line.gauge.soc, line.gauge.seconds = 1, 10**9
line.gauge.usable_mah, line.gauge.remaining_mah = 6_000_000, 600
line.sample.t_min_dc = line.sample.t_max_dc = -399
line.uart.typed = b":154\\n:70A010043\\n:8B8EE000100A6\\n:452\\n:253\\n\\xff"
line.take()
micropython.heap_lock()
line.take(-2_000_000, 176_000)
line.run(9)
micropython.heap_unlock()
print(bytes(line.collect()).hex())
"""


def test_the_largest_values_and_every_answer_allocate_nothing_on_32_bits():
    sent = bytes.fromhex(run_32_bit(LOCKED, ROOT / "host_tests" / "outputs"))
    live, history = blocks(sent)
    assert (live["P"], live["CE"], live["T"]) == ("-352000", "-5999400", "-40")
    assert (history["H6"], history["H18"]) == ("-100000000999999", "10000000099")
    assert len(ANSWER.findall(sent)) == 5
