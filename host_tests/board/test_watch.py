"""What `deploy` and `monitor` make of a board's lines, however the port parcels them out."""

import itertools
from types import SimpleNamespace

import pytest

from chargeend_tools.bench import confirm, watch
from chargeend_tools.bench.telemetry import Info, Note, Reading
from chargeend_tools.bench.watch import Watch
from chargeend_tools.errors import ToolError

INFO = Info("bq769x2", "nmc", "corridor", cells=4, capacity_mah=5000, tail_ma=250, period_ms=1000)
NOTES = ["the saved state cannot be read", "front end: no chip at 0x08"]
GAUGING = {"current_ma": 0, "v_max_mv": 3800}
DOWN = {"current_ma": None, "v_max_mv": None, "flags": 16}


def reading(number, fields):
    blank = Reading._make([0] * len(Reading._fields))
    return blank._replace(number=number, uptime_s=60 + number, cells_mv=(), state=b"", **fields)


def link_to(parcels):
    """Each read gives the next parcel of messages."""
    parcels = iter(parcels)
    return SimpleNamespace(
        is_open=True, read=lambda: next(parcels), command=lambda text: None, close=lambda: None
    )


def every_parcelling(fields):
    """A reading that waited in the board's queue, the reply to #info, and a new reading."""
    messages = [reading(1, fields), INFO, *map(Note, NOTES), reading(2, fields)]
    for count in range(len(messages)):
        for cuts in itertools.combinations(range(1, len(messages)), count):
            yield link_to(messages[start:end] for start, end in itertools.pairwise([0, *cuts, None]))


@pytest.fixture(autouse=True)
def clock(monkeypatch):
    clock = SimpleNamespace(now_s=1000.0, sleep=lambda seconds: None, monotonic=lambda: clock.now_s)
    monkeypatch.setattr(confirm, "time", clock)
    monkeypatch.setattr(watch, "time", clock)
    return clock


def test_a_deploy_that_fails_has_told_every_note_first():
    for link in every_parcelling(DOWN):
        told = []
        with pytest.raises(ToolError, match="is not gauging"):
            confirm.confirm_gauging(link, told.append)
        assert told == NOTES


def test_a_deploy_that_succeeds_has_told_every_note_and_shows_no_stale_reading():
    for link in every_parcelling(GAUGING):
        told = []
        assert confirm.confirm_gauging(link, told.append).number == 2
        assert told == NOTES


def test_the_shortest_monitor_tells_every_note_and_shows_no_stale_reading():
    for link in every_parcelling(GAUGING):
        told = []
        watching = Watch(link, told.append)
        while not watching.is_satisfied:
            watching.update()
        assert (told, watching.reading.number) == (NOTES, 2)


def test_a_board_that_talks_but_cannot_hear_is_not_waited_for_without_end(clock):
    watching = Watch(link_to([reading(number, GAUGING)] for number in range(1, 60)), print, None, ["forget"])
    while not watching.is_satisfied:
        clock.now_s += 1
        watching.update()
    assert 15 <= watching.reading.number <= 17 and watching.unanswered == ["forget"]
