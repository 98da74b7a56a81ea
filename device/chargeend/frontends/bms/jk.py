"""A JK (Jikong) BMS, on its "GPS" socket. Its "Communication protocol" V2.5.

One reply holds everything, as tags and values. That includes the BMS's password, so no byte of a reply may
ever reach a message or a log.
"""

from ...units import const
from .. import faults
from ..base import CHARGE_FET, DISCHARGE_FET
from .driver import Bms
from .uart_link import byte_sum, word

_KIND = const(10)  # offsets in a frame
_DATA = const(11)
_TAIL_BYTES = const(9)  # a record number, 68, and the sum in four bytes
_REPLY = const(0x01)

_CELLS = const(0x79)  # tags. This one comes first, and alone has a length
_FIRST_TAG = const(0x80)
_PROBE_1 = const(0x81)
_CURRENT = const(0x84)
_PROBE_COUNT = const(0x86)
_ALARMS = const(0x8B)
_FETS = const(0x8C)
_VERSION = const(0xC0)

_PROBES = const(2)
_MINUS_1_C = const(100)  # and 101 is -2 °C. The protocol says +100 °C, but real units send this in frost
_CELL_BYTES = const(3)  # its number, and its millivolts
_CHARGING = const(0x8000)  # beside the current's size, from version 1
_ZERO_CURRENT = const(10_000)  # in version 0

_VALUE_BYTES = (  # of each tag from 80 to C0; 0 where there is no such tag
    b"\2\2\2\2\2\1\1\2\0\4\2\2\2\0\2\2"
    b"\2\2\2\2\2\2\2\2\2\2\2\2\2\1\2\2"
    b"\2\2\2\2\2\2\2\2\2\1\4\1\1\2\1\1"
    b"\2\1\x0a\1\x08\4\4\x0f\1\4\x18\0\0\0\0\0"
    b"\1"
)
_NEEDED = (_PROBE_1, _PROBE_1 + 1, _CURRENT, _PROBE_COUNT, _ALARMS, _FETS)

_OVER, _UNDER, _HOT = faults.OVERVOLTAGE, faults.UNDERVOLTAGE, faults.TOO_HOT
_CHARGE, _DISCHARGE = faults.CHARGE_OVERCURRENT, faults.DISCHARGE_OVERCURRENT
_ALARM_FAULTS = (0, _HOT, _OVER, _UNDER, _HOT, _CHARGE, _DISCHARGE, 0, _HOT, faults.TOO_COLD, _OVER, _UNDER)


class JK(Bms):
    NAME = "JK BMS"
    HINT = 'that its app has this socket\'s protocol as "000 - 4G-GPS"'
    UNSUPPORTED = "the PB series, and some V11 and V18 units"
    BAUD = 115_200
    DEAD_BAND_MA = 400
    REQUESTS = (b"NW\x00\x13\0\0\0\0\x06\x03\0\0\0\0\0\0\x68\0\0\x01\x29",)  # 06: read all
    GAP_MS = 300
    LONGEST_FRAME = 400  # 32 cells take 339

    def attach(self) -> None:
        super().attach()
        self._places = [0] * len(_VALUE_BYTES)  # of each tag's value in the frame; 0 if it is absent

    def frame_length(self, head: bytearray) -> int:
        return word(head, 2) + 2 if head[1] == 0x57 else 0

    def decode(self, frame: bytearray, length: int, request: bytes) -> bool:
        if byte_sum(frame, 0, length - 4) & 0xFFFF != word(frame, length - 2) or frame[_KIND] != _REPLY:
            return False
        if frame[_DATA] != _CELLS or not self._find_tags(frame, length - _TAIL_BYTES):
            return False
        if self.note_layout(frame[_DATA + 1] // _CELL_BYTES, min(frame[self._place(_PROBE_COUNT)], _PROBES)):
            self._decode_readings(frame)
        return True

    def _find_tags(self, frame: bytearray, end: int) -> bool:
        """False if one that is needed is missing, or an unknown one hides the version behind it."""
        places = self._places
        for index in range(len(places)):
            places[index] = 0
        at = _DATA + 2 + frame[_DATA + 1]
        while at < end and not places[-1]:
            index = frame[at] - _FIRST_TAG
            if not (0 <= index < len(places) and _VALUE_BYTES[index]):
                return False
            places[index] = at + 1
            at += 1 + _VALUE_BYTES[index]
        for tag in _NEEDED:
            if not self._place(tag):
                return False
        return at <= end

    def _decode_readings(self, frame: bytearray) -> None:
        for index in range(len(self.cells_mv)):
            self.reported_cells_mv[index] = word(frame, _DATA + 3 + _CELL_BYTES * index)
        self.note_cells()
        for index in range(len(self.temperatures_dc)):
            degrees = word(frame, self._place(_PROBE_1 + index))
            self.reported_temperatures_dc[index] = 10 * (
                degrees if degrees < _MINUS_1_C else _MINUS_1_C - 1 - degrees
            )
        self.note_temperatures()
        current = word(frame, self._place(_CURRENT))
        if self._place(_VERSION) and frame[self._place(_VERSION)]:
            self.note_current(current - _CHARGING if current & _CHARGING else -current)
        else:
            self.note_current(_ZERO_CURRENT - current)
        self.reported_faults = faults.translate(word(frame, self._place(_ALARMS)), _ALARM_FAULTS)
        self.reported_fets = word(frame, self._place(_FETS)) & (CHARGE_FET | DISCHARGE_FET)

    def _place(self, tag: int) -> int:
        return self._places[tag - _FIRST_TAG]
