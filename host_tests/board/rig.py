"""Runs under MicroPython: the real firmware and drivers, on simulated chips, a clock and a port."""

import io

from chargeend import make_config
from chargeend.board.settings import board_settings
from chargeend_tools.on_micropython.chips import Bench
from chargeend_tools.on_micropython.virtual_board.clock import Clock
from chargeend_tools.on_micropython.virtual_board.microcontroller import Microcontroller

CHARGER_PIN, ALLOW_PIN = 14, 16
BQ769X2 = {"driver": "bq769x2", "current": {"shunt_uohm": 10_000}, "thermistors": 2}
FIELDS = (  # as docs/firmware.md lists them
    "number uptime_s dt_ms mode current_ma v_max_mv v_min_mv t_min_dc t_max_dc baseline soc flags "
    "time_to_full_s capacity_mah health_pct offset_ma charges_learned bad_readings faults fets "
    "charge_blocked bus_errors outages"
)
POLL, POLLIN, POLLOUT = 3, 1, 4


class Port(io.IOBase):
    """A USB port. Writing with no room is what stalls a real board, so here it fails the test."""

    def __init__(self):
        self.typed = b""
        self.sent = bytearray()  # None to keep nothing, and so allocate nothing
        self.sent_bytes = 0
        self.room = 10**9

    def ioctl(self, request, events):
        if request != POLL:
            return -22
        return events & ((POLLIN if self.typed else 0) | (POLLOUT if self.room else 0))

    def readinto(self, buffer):
        buffer[0], self.typed = self.typed[0], self.typed[1:]
        return 1

    def write(self, data):
        assert len(data) <= self.room, "this write would have blocked"
        self.room -= len(data)
        self.sent_bytes += len(data)
        if self.sent is not None:
            self.sent += data
        return len(data)


class QuickSelect:
    """Stands in for `select`: the unix port's takes a millisecond over a stream that has no descriptor."""

    POLLIN, POLLOUT = POLLIN, POLLOUT

    @classmethod
    def poll(cls):
        return cls()

    def register(self, port, events):
        self._port, self._events = port, events

    def ipoll(self, timeout_ms):
        return (self,) if self._port.ioctl(POLL, self._events) else ()


class MemoryStorage:
    found_files = False

    def __init__(self):
        self.records = []
        self.saves = 0
        self.is_full = False

    def load(self):
        return self.records

    def save(self, payload):
        if self.is_full:
            raise OSError(28)
        self.records.insert(0, payload)
        del self.records[2:]
        self.saves += 1


def pack_n(**board):
    """Four NMC cells of 5 Ah. The arguments replace keys of the `board` section."""
    section = {"front_end": BQ769X2, "charger": {"pin": CHARGER_PIN}, "charge_allow": {"pin": ALLOW_PIN}}
    section.update(board)
    pack = {"chemistry": "nmc", "cells": 4, "capacity_mah": 5000, "full_mv": 4200, "tail_ma": 250}
    return make_config(dict(pack, board=section))


class Rig:
    def __init__(self, config=None, select=QuickSelect):
        from chargeend.board import console

        console.select = select
        self.config = config or pack_n()
        self.bench = Bench(self.config)
        self.pack = self.bench.pack
        self.pack.set(0, 3800, 3780, 240, 250)
        self.machine = Microcontroller(self.bench, board_settings(self.config, "test")["charger"])
        self.storage = MemoryStorage()
        self.advance = self.bench.advance
        self.now_ms = 0
        self.reset()

    def reset(self):
        """Cut the board's power and bring it back. The chips and the flash keep what they hold."""
        from chargeend.board.console import Console
        from chargeend.board.firmware import Firmware

        self.machine.outputs.clear()
        self.port, self.clock = Port(), Clock(self._let_pass)
        settings, console = board_settings(self.config, "test"), Console(self.port, self.port)
        self.firmware = Firmware(self.config, settings, self.machine, self.clock, console, self.storage)
        self.gauge = self.firmware.gauge

    def run(self, seconds):
        end_ms = self.now_ms + int(seconds * 1000)
        while self.now_ms < end_ms:
            self.firmware.run_pass()

    def command(self, text):
        """The board's answer."""
        self.port.typed += text + b"\r"
        before = len(self.lines("A"))
        self.run(2)
        return ",".join(self.lines("A")[before])

    def allows_charge(self):
        return self.machine.outputs[ALLOW_PIN] == 1

    def lines(self, kind, last_bytes=10**9):
        """The fields of each whole line of a kind that was sent since the last reset."""
        lines = bytes(self.port.sent[-last_bytes:]).decode().split("\r\n")[:-1]
        return [line[7:-5].split(",") for line in lines if line.startswith("$CE1," + kind)]

    def notes(self):
        return [",".join(fields) for fields in self.lines("N")]

    def readings(self):
        return [_named(fields) for fields in self.lines("R")]

    def last(self, field):
        return _named(self.lines("R", last_bytes=8192)[-1])[field]

    def _let_pass(self, ms):
        self.now_ms += ms
        self.advance(ms)


def _named(fields):
    reading = {name: int(fields[at]) if fields[at] else None for at, name in enumerate(FIELDS.split())}
    return dict(reading, cells_mv=fields[-2], state=fields[-1])
