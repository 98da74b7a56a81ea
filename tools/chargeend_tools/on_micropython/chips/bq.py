"""The bus side of both BQ families: byte registers, an incrementing pointer, and maybe a CRC per byte."""

from .bus import Chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def _divide(remainder: int) -> int:
    for _ in range(8):
        remainder = (remainder << 1 ^ (0x07 if remainder & 0x80 else 0)) & 0xFF
    return remainder


_TABLE = bytes(map(_divide, range(256)))


class BQChip(Chip):
    CRC_SPANS_START = False

    def __init__(self, settings: "dict[str, Any]", crc: bool) -> None:
        self.crc = crc
        self.registers = bytearray(128)
        self._write_address: int = settings.get("address", 0x08) * 2

    def store(self, register: int, value: int) -> None:
        """The host has written one byte."""
        raise NotImplementedError

    def stop(self, register: int, count: int) -> None:
        """The host has ended a write of `count` bytes from `register` on."""

    def write(self, data: "Any") -> int:
        crc = _TABLE[_TABLE[self._write_address] ^ data[0]]
        stride = 2 if self.crc else 1
        count = (len(data) - 1) // stride
        for index in range(count):
            at = 1 + index * stride
            if self.crc and data[at + 1] != _TABLE[crc ^ data[at]]:
                return at + 1
            crc = 0
            self.store(data[0] + index, data[at])
        self.stop(data[0], count)
        return len(data)

    def read(self, register: int, buffer: "Any") -> None:
        registers, length = self.registers, len(buffer)
        if not self.crc:
            for at in range(length):
                buffer[at] = registers[register + at & 0x7F]
            return
        crc = _TABLE[_TABLE[self._write_address] ^ register] if self.CRC_SPANS_START else 0
        crc = _TABLE[crc ^ self._write_address + 1]
        for at in range(0, length, 2):
            buffer[at] = byte = registers[register & 0x7F]
            if at + 1 < length:
                buffer[at + 1] = _TABLE[crc ^ byte]
            register += 1
            crc = 0
