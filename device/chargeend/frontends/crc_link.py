"""The bus of both BQ families, whose parts come with and without a CRC behind every data byte."""

from ..units import const
from .base import FrontEnd
from .link import TRIES, Link

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from collections.abc import Sequence

_POLYNOMIAL = const(0x107)  # CRC-8: x^8 + x^2 + x + 1
_BUFFER_BYTES = const(2 * 32)  # the longest read, with a CRC behind each byte
_DEFAULT_ADDRESS = const(0x08)


def _crc_of(byte: int) -> int:
    for _ in range(8):
        byte <<= 1
        if byte & 0x100:
            byte ^= _POLYNOMIAL
    return byte


_CRC = bytes(_crc_of(byte) for byte in range(256))  # the CRC so far, XOR the next byte, indexes the next CRC


class CrcLink(Link):
    def __init__(self, front_end: FrontEnd, chip: str, hint: str, crc_spans_start: bool) -> None:
        """`crc_spans_start`: a read's first CRC also covers what went before the repeated start."""
        super().__init__(
            front_end, chip, front_end.settings.get("address", _DEFAULT_ADDRESS), hint, _BUFFER_BYTES
        )
        self._crc_spans_start = crc_spans_start
        self.has_crc = False

    def detect_crc(self, register: int) -> None:
        """Find the part's variant by reading two steady registers.

        It must not be found by writing: a part without CRC stores the CRC byte in the next register.
        """
        self.has_crc = False
        for _ in range(TRIES):
            first, second = self.read_byte(register), self.read_byte(register + 1)
            data = self.read(register, 4)
            is_plain = data[0] == first and data[1] == second
            if self._strip_crc(register, 2) and data[0] == first and data[1] == second:
                self.has_crc = True
                return
            if is_plain:
                return
            self.front_end.bus_errors += 1
        raise self.error("gives no steady answer, with or without CRC; check the I2C wires and pull-ups")

    def receive(self, register: int, count: int) -> bool:
        if not self.has_crc:
            return Link.receive(self, register, count)
        return Link.receive(self, register, 2 * count) and self._strip_crc(register, count)

    def frame(self, data: "Sequence[int]") -> int:
        if not self.has_crc:
            return Link.frame(self, data)
        buffer = self.buffer
        crc = _CRC[_CRC[self.address << 1] ^ buffer[0]]
        for index in range(len(data)):
            buffer[1 + 2 * index] = data[index]
            buffer[2 + 2 * index] = _CRC[crc ^ data[index]]
            crc = 0  # each later CRC covers its own byte alone
        return 1 + 2 * len(data)

    def _strip_crc(self, register: int, count: int) -> bool:
        """Check each byte's CRC and close up the data in the buffer."""
        buffer = self.buffer
        crc = _CRC[_CRC[self.address << 1] ^ register] if self._crc_spans_start else 0
        crc = _CRC[crc ^ (self.address << 1 | 1)]
        for index in range(count):
            byte = buffer[2 * index]
            if _CRC[crc ^ byte] != buffer[2 * index + 1]:
                return False
            buffer[index] = byte
            crc = 0
        return True
