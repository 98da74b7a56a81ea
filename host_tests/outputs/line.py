"""A VE.Direct output on a made-up line and gauge, for CPython and MicroPython. It allocates nothing."""

from chargeend import Sample, make_config
from chargeend.board.history import History
from chargeend.board.outputs.vedirect.device import VeDirect


class Uart:
    """Sends at 19200 baud from a buffer of 256 bytes. A write past that would wait, so it fails the test."""

    def __init__(self):
        self.typed, self.read = b"", 0
        self.sent, self.length = bytearray(65_536), 0
        self.waiting_bits = 0
        self.most_a_write = 256

    def readinto(self, buffer):
        if self.read == len(self.typed):
            return None
        buffer[0] = self.typed[self.read]
        self.read += 1
        return 1

    def write(self, buffer, offset, length):
        length = min(length, self.most_a_write)
        self.waiting_bits += 10 * length
        assert self.waiting_bits <= 2560, "this write would have blocked"
        for at in range(length):
            self.sent[self.length + at] = buffer[offset + at]
        self.length += length
        return length or None


class Shown:
    soc, full, capacity_mah, offset_ma, seconds = 6150, False, 100_000, 0, 88_560
    usable_mah, remaining_mah = 100_000, 61_500

    def time_to_empty_s(self):
        return self.seconds


class Line:
    def __init__(self, saved=None, serial_number=b"CE01"):
        self.uart, self.gauge, self.sample = Uart(), Shown(), Sample()
        self.history = History(make_config({"chemistry": "lfp", "cells": 4, "capacity_mah": 100_000}), saved)
        self.output = VeDirect(self.uart, serial_number)

    def take(self, current_ma=-2500, pack_mv=13_280):
        self.sample.current_ma = current_ma
        self.output.take(self.sample, pack_mv)

    def run(self, passes=10, pass_ms=100):
        for _ in range(passes):
            self.uart.waiting_bits = max(self.uart.waiting_bits - pass_ms * 192 // 10, 0)
            self.output.poll(pass_ms, self.gauge, self.history)

    def collect(self):
        """What was sent since the last call."""
        sent, self.uart.length = bytes(self.uart.sent[: self.uart.length]), 0
        return sent
