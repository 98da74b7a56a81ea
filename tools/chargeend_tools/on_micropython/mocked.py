"""Runs under MicroPython: a user's own class or driver, with simulated hardware that follows the samples.

`chargeend_tools.testing` is the other end.
"""

import sys

from chargeend import Sample

from .chips import Bench
from .chips.bus import Chip
from .virtual_board.clock import Clock
from .virtual_board.microcontroller import Microcontroller

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from .chips.pack import Pack

_LONGEST_STEP_MS = 100_000  # that the simulated chips take at once
_SETTLING_MS = 2000  # for a driver's first conversions, before the log begins


class RegisterChip(Chip):
    """The base of a user's fake I2C chip, whose registers are big-endian. Supply `register`."""

    def __init__(self, pack: "Pack") -> None:
        self.pack = pack
        self.written: "dict[int, int]" = {}  # the last value written to each register

    def register(self, number: int) -> int:
        """What this register reads, for `self.pack` as it is now. It may be negative."""
        raise NotImplementedError("%s needs a method `register`" % type(self).__name__)

    def reset(self) -> None:
        self.written.clear()

    def advance(self, ms: int) -> None:
        """Time does not matter to it."""

    def write(self, data: "Any") -> int:
        if len(data) > 1:
            self.written[data[0]] = int.from_bytes(bytes(data[1:]), "big")
        return len(data)

    def read(self, register: int, buffer: "Any") -> None:
        value = self.register(register)
        for at in range(len(buffer)):
            buffer[at] = value >> 8 * (len(buffer) - 1 - at) & 0xFF


def _find(name: str) -> "Any":
    module, _, attribute = name.rpartition(".")
    return getattr(__import__(module, None, None, [attribute]), attribute)


class _Rig:
    """Stands in for `machine` and `time`, which lead to the config's chips and the user's fakes."""

    def __init__(self, config: "dict[str, Any]", chips: "list[list[Any]]") -> None:
        board = dict({"front_end": {"driver": None}}, **config.get("board", {}))
        self.config = config
        self.bench = Bench(
            {"cells": config.get("cells", 1), "board": board, "dead_band_ma": config.get("dead_band_ma", 0)}
        )
        self.machine = Microcontroller(self.bench, dict({"active": "high"}, **board.get("charger", {})))
        self.clock = Clock(self._let_pass)
        modules: Any = sys.modules
        modules["machine"], modules["time"], modules["utime"] = self.machine, self.clock, self.clock
        for address, name in chips:
            self.bench.i2c.chips[address] = _find(name)(self.bench.pack)
        self._readings = [0, 3300, 3300, 250, 250]

    def _show(self, sample: Sample) -> None:
        """Set the simulated pack. A reading that the log lacks stays as it was."""
        logged = (sample.current_ma, sample.v_max_mv, sample.v_min_mv, sample.t_min_dc, sample.t_max_dc)
        for place, value in enumerate(logged):
            if value is not None:
                self._readings[place] = value
        self.bench.pack.set(*self._readings)
        self.machine.mode = sample.mode

    def _let_pass(self, ms: int) -> None:
        while ms > 0:
            step_ms = min(ms, _LONGEST_STEP_MS)
            self.bench.advance(step_ms)
            self.machine.elapse(step_ms)
            ms -= step_ms


class ModuleRig(_Rig):
    """Makes `name(config)` at the first row, and calls its `step(sample)` at each."""

    def __init__(
        self, config: "dict[str, Any]", chips: "list[list[Any]]", name: str, pins: "list[int]"
    ) -> None:
        super().__init__(config, chips)
        self._name, self._pins = name, pins
        self.subject: Any = None
        self.levels: "list[int | None]" = []  # of `pins`; None for one that is not driven
        self._row_tick = 0

    def step(self, sample: Sample) -> "Any":
        self._show(sample)
        clock = self.clock
        if self.subject is None:
            self.subject = _find(self._name)(self.config)
        else:  # whatever it slept in its last step was a part of this row's time
            clock.sleep_ms(max(0, sample.dt_ms - clock.ticks_diff(clock.ticks_ms(), self._row_tick)))
        self._row_tick = clock.ticks_ms()
        returned = self.subject.step(sample)
        self.levels = [self.machine.outputs.get(pin) for pin in self._pins]
        return returned


class DriverRig(_Rig):
    """Polls the config's front end through each row's time, as the firmware does, and then reads it."""

    def __init__(self, config: "dict[str, Any]", chips: "list[list[Any]]") -> None:
        from chargeend.frontends import make_front_end

        super().__init__(config, chips)
        self.front_end = make_front_end(config, self.bench.hardware())
        self.read = Sample()

    def step(self, sample: Sample) -> None:
        self._show(sample)
        front_end = self.front_end
        if not front_end.started:
            front_end.start()
        left_ms = sample.dt_ms or _SETTLING_MS
        while left_ms > 0:
            step_ms = min(left_ms, front_end.poll_ms)
            self.clock.sleep_ms(step_ms)
            front_end.poll(step_ms)
            left_ms -= step_ms
        front_end.read(self.read)
