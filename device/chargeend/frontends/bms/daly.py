"""A Daly BMS. Its "UART/485 Communications Protocol" V1.2.

Every frame is A5, an address, a command, 08, eight bytes of data, and the low byte of their sum.
"""

from ...units import clamp, const
from .. import faults
from ..base import CHARGE_FET, DISCHARGE_FET
from .driver import Bms
from .uart_link import byte_sum, word

_CURRENT = const(0x90)
_STATE = const(0x93)
_LAYOUT = const(0x94)
_CELLS = const(0x95)
_TEMPERATURES = const(0x96)
_ALARMS = const(0x98)

_FRAME_BYTES = const(13)
_DATA = const(4)
_DATA_BYTES = const(8)
_START = const(0xA5)
_FROM_PC = const(0x40)
_PADDING = const(0xAA)  # with zeros, requests that follow each other closely are often lost
_FROM_BMS = const(0x01)  # a sleeping unit echoes our 0x40, with a good sum, and that reads as 3000 A
_ZERO_CURRENT = const(30_000)  # in 100 mA
_ZERO_C = const(40)
_CELLS_PER_FRAME = const(3)

_DIRECTIONS = {1: 1, 2: -1}  # the current's sign, by the first byte of the state; 0 is rest
_MAX_VOTES = const(8)  # a settled sign outlasts a few states that a pulsed load made wrong
_MAX_UNSIGNED = const(5)  # readings of the current, among which the state is asked for at least once

# Each alarm has two bits: a warning, then the trip.
_VOLTAGE_FAULTS = (0, faults.OVERVOLTAGE, 0, faults.UNDERVOLTAGE) * 2
_TEMPERATURE_FAULTS = (0, faults.TOO_HOT, 0, faults.TOO_COLD) * 2
_CURRENT_FAULTS = (0, faults.CHARGE_OVERCURRENT, 0, faults.DISCHARGE_OVERCURRENT)
_SHORT_CIRCUIT = const(1 << 2)  # among the hardware's faults, in byte 6


def _request(command: int) -> bytes:
    frame = bytes((_START, _FROM_PC, command, _DATA_BYTES) + (_PADDING,) * _DATA_BYTES)
    return frame + bytes((sum(frame) & 0xFF,))


def _round_of_requests() -> "tuple[bytes, ...]":
    """The current and the cells each time, and one of the slower things in turn."""
    often = (_request(_CURRENT), _request(_CELLS))
    requests: "tuple[bytes, ...]" = ()
    for seldom in (_LAYOUT, _STATE, _TEMPERATURES, _ALARMS):
        requests += (_request(seldom),) + often
    return requests


class Daly(Bms):
    """Units differ in the sign of their current. Unless the config has `invert`, their state settles it."""

    NAME = "Daly BMS"
    HINT = "that it is awake"
    UNSUPPORTED = "Sinowealth-based units, and by some reports the H, K, M and S series"
    DEAD_BAND_MA = 2000
    REQUESTS = _round_of_requests()
    GAP_MS = 20
    SLOW_GAP_MS = 250
    LONGEST_FRAME = _FRAME_BYTES
    poll_ms = 50  # it gives one thing at a time

    _next_cell = 0
    _direction = 0  # of the last current, if this unit has the usual sign
    _stated_direction = 0  # from a state that has come since
    _votes = 0  # for the usual sign, less those against
    _unsigned = 0  # readings left out while there was no vote

    def frame_length(self, head: bytearray) -> int:
        return _FRAME_BYTES if head[3] == _DATA_BYTES else 0

    def decode(self, frame: bytearray, length: int, request: bytes) -> bool:
        if frame[1] != _FROM_BMS or byte_sum(frame, 0, length - 1) & 0xFF != frame[length - 1]:
            return False
        command = frame[2]
        if command == _CELLS:
            return self._decode_cells(frame) and command == request[2]
        if command == _CURRENT:
            if not word(frame, _DATA):  # a pack at 0 V: it has measured nothing yet
                return False
            self._sign_current(10 * (_ZERO_CURRENT - word(frame, _DATA + 4)))  # most count discharge up
        elif command == _LAYOUT:
            self.note_layout(frame[_DATA], frame[_DATA + 1])
        elif command == _TEMPERATURES and frame[_DATA] == 1:
            for index in range(len(self.temperatures_dc)):
                self.reported_temperatures_dc[index] = 10 * (frame[_DATA + 1 + index] - _ZERO_C)
            self.note_temperatures()
        elif command == _STATE:
            self._stated_direction = _DIRECTIONS.get(frame[_DATA], 0)
            self.reported_fets = (frame[_DATA + 1] and CHARGE_FET) | (frame[_DATA + 2] and DISCHARGE_FET)
        elif command == _ALARMS:
            self._decode_alarms(frame)
        return command == request[2]

    def _sign_current(self, counts: int) -> None:
        """A state is a vote only if the current had the same direction just before it and just after."""
        direction = clamp(counts, -1, 1)
        if direction == self._direction:
            vote = direction * self._stated_direction
            self._votes = clamp(self._votes + vote, -_MAX_VOTES, _MAX_VOTES)
        self._direction, self._stated_direction = direction, 0
        if "invert" in self.settings.get("current", ()):  # which the meter applies
            self.note_current(counts)
        elif counts and not self._votes and self._unsigned < _MAX_UNSIGNED:
            self._unsigned += 1
        else:
            self.note_current(-counts if self._votes < 0 else counts)

    def _decode_cells(self, frame: bytearray) -> bool:
        """Three to a frame, in frames that count from 1. True once all have come, with none missed."""
        first, cells = _CELLS_PER_FRAME * (frame[_DATA] - 1), len(self.cells_mv)
        if first >= cells or (first and first != self._next_cell):  # some units send all 16 frames
            return False
        for index in range(first, min(first + _CELLS_PER_FRAME, cells)):
            self.reported_cells_mv[index] = word(frame, _DATA + 1 + 2 * (index - first))
        self._next_cell = first + _CELLS_PER_FRAME
        if self._next_cell < cells:
            return False
        self.note_cells()
        return True

    def _decode_alarms(self, frame: bytearray) -> None:
        found = faults.translate(frame[_DATA], _VOLTAGE_FAULTS)
        found |= faults.translate(frame[_DATA + 1], _TEMPERATURE_FAULTS)
        found |= faults.translate(frame[_DATA + 2], _CURRENT_FAULTS)
        if frame[_DATA + 6] & _SHORT_CIRCUIT:
            found |= faults.SHORT_CIRCUIT
        if frame[_DATA + 4] or frame[_DATA + 5] or frame[_DATA + 6] & ~_SHORT_CIRCUIT:
            found |= faults.CHIP_FAULT
        self.reported_faults = found
