"""The drivers against frames captured from real BMSs, which are read from the reference data."""

import re

import pytest

from frontends.rig import Rig
from harness import DATA

SHEET = DATA / "protocols.md"
pytestmark = pytest.mark.skipif(
    not SHEET.is_file(), reason="the reference data is absent; set CHARGEEND_DATA to its folder"
)


def section(make):
    return SHEET.read_text(encoding="utf-8").partition(f"\n### {make}")[2].partition("\n#")[0]


def frames(make, start):
    return [bytes.fromhex(text) for text in re.findall(rf"`({start}[0-9A-F ]{{12,}})`", section(make))]


def jk_replies():
    return [bytes.fromhex(text) for text in re.findall(r"```\n(.*?)```", section("JK"), re.DOTALL)]


def replay(make, cells, replies, **settings):
    """A driver whose requests get these replies, by their third byte; the simulator answers the rest."""
    rig = Rig(make, cells, **settings)
    simulated = rig.bms.answer
    rig.bms.answer = lambda request: (
        rig.bms.put_bytes(replies[request[2]]) if request[2] in replies else simulated(request)
    )
    rig.start(8)
    return rig


@pytest.mark.parametrize(
    ("number", "cells", "current_ma", "temperatures_dc", "fets"),
    [
        (0, 4, 0, [224, 223, 217], 3),
        (1, 4, 0, [245, 242, 237], 2),
        (2, 4, 0, [262], 3),
        (3, 17, -20_120, [237, 254, 235, 236], 3),
    ],
)
def test_a_jbds_basic_register(number, cells, current_ma, temperatures_dc, fets):
    rig = replay("jbd", cells, {0x03: frames("JBD", "DD 03")[number]})
    assert (rig.sample.current_ma, rig.front_end.temperatures_dc) == (current_ma, temperatures_dc)
    assert (rig.front_end.fets, rig.faults(), rig.front_end.bus_errors) == (fets, [], 0)


def test_a_jbds_cells():
    assert replay("jbd", 4, {0x04: frames("JBD", "DD 04")[0]}).front_end.cells_mv == [3909, 3901, 3895, 3901]


def test_a_dalys_frames():
    (loaded, resting), (first, last) = frames("Daly", "A5 01 90"), frames("Daly", "A5 01 95")
    between = [first[:4] + bytes([number]) + first[5:12] for number in (2, 3, 4, 5)]  # not published
    replies = {frame[2]: frame for frame in frames("Daly", "A5 01")}
    replies[0x95] = first + b"".join(frame + bytes([sum(frame) & 0xFF]) for frame in between) + last
    for frame, current_ma in ((loaded, -2100), (resting, 0)):  # its command 93 says that it discharges
        rig = replay("daly", 16, replies | {0x90: frame})
        assert rig.readings() == [current_ma, 3326, 3324, 150, 150]
        assert rig.front_end.cells_mv == [3325, 3326, 3326] * 5 + [3324]
        assert (rig.front_end.fets, rig.front_end.bus_errors) == (3, 0)
    assert replay("daly", 16, replies | {0x95: first + last}).sample.v_max_mv is None


@pytest.mark.parametrize(
    ("number", "current_ma", "temperatures_dc", "cells_mv"),
    [
        (0, -690, [160, 160], {1: 3201, 7: 3185, 16: 3202}),
        (1, 2080, [300, 280], {1: 3821, 9: 3811, 14: 3826}),
    ],
)
def test_a_jks_reply(number, current_ma, temperatures_dc, cells_mv):
    rig = replay("jk", max(cells_mv), {0x00: jk_replies()[number]})
    assert (rig.sample.current_ma, rig.front_end.temperatures_dc) == (current_ma, temperatures_dc)
    assert {cell: rig.front_end.cells_mv[cell - 1] for cell in cells_mv} == cells_mv
    assert (rig.front_end.fets, rig.faults(), rig.front_end.bus_errors) == (3, [], 0)


def test_the_requests_are_the_published_reads():
    def requests(make):
        return set(Rig(make, 4).front_end.REQUESTS)

    assert requests("jbd") < set(frames("JBD", "DD A5"))
    assert requests("jk") == set(frames("JK", "4E 57"))
    padded = frames("Daly", "A5 40")[0][:4] + b"\xaa" * 8
    assert padded + bytes([sum(padded) & 0xFF]) in requests("daly")


@pytest.mark.parametrize("make", ["jbd", "daly", "jk"])
def test_no_capture_with_one_byte_wrong_or_its_end_missing_gives_a_current(make):
    cells, frame = {
        "jbd": (17, frames("JBD", "DD 03")[3]),
        "daly": (16, frames("Daly", "A5 01 90")[0]),
        "jk": (16, jk_replies()[0]),
    }[make]

    def current_ma(reply):
        rig = Rig(make, cells, current={"invert": False})
        rig.start(0)
        rig.front_end.note_layout(cells, 0)
        rig.bms.silent = True
        rig.period(100)
        rig.bms.uart.receive(reply, 0, len(reply))
        return rig.period(100).current_ma

    assert current_ma(frame)
    for at in range(len(frame)):
        assert current_ma(frame[:at]) is None
        if make != "jk" or at not in (len(frame) - 4, len(frame) - 3):  # two bytes that its sum leaves out
            assert current_ma(frame[:at] + bytes([frame[at] ^ 0x04]) + frame[at + 1 :]) is None
