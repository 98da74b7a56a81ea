"""The BQ769x2's direct commands, subcommands and data memory. All its values are little-endian."""

from ...units import const
from ..base import FrontEnd
from ..crc_link import CrcLink
from ..link import TRIES

_SUBCOMMAND = const(0x3E)
_TRANSFER_BUFFER = const(0x40)
_CHECKSUM = const(0x60)
_LENGTH = const(0x61)

_TRANSFER_BYTES = const(32)
_OVERHEAD_BYTES = const(4)  # a length also counts the subcommand, the checksum and itself
_BUSY_MS = const(12)  # most subcommands take under 1 ms
_STORE_MS = const(2)  # for a write to the data memory to take effect


class SubcommandLink(CrcLink):
    def __init__(self, front_end: FrontEnd) -> None:
        hint = ", that it is an I2C part, and that a low on TS2 has woken it"
        super().__init__(front_end, "BQ769x2", hint, crc_spans_start=True)
        self._number = bytearray(2)

    def read_word(self, register: int) -> int:
        data = self.read(register, 2)
        return data[0] | data[1] << 8

    def command(self, number: int) -> None:
        self._number[0], self._number[1] = number & 0xFF, number >> 8
        self.write(_SUBCOMMAND, self._number)

    def fetch(self, number: int, offset: int = 0, size: int = 2) -> int:
        """An unsigned value in the answer to a subcommand, or at an address of the data memory."""
        for _ in range(TRIES):
            self._ask(number)
            count = self.read_byte(_LENGTH) - _OVERHEAD_BYTES
            if offset + size <= count <= _TRANSFER_BYTES:
                data = self.read(_TRANSFER_BUFFER, count)
                total, value = (number & 0xFF) + (number >> 8), 0
                for index in range(count):
                    total += data[index]
                for index in range(size):
                    value |= data[offset + index] << 8 * index
                if self.read_byte(_CHECKSUM) == ~total & 0xFF:  # read last: it can move the buffer on
                    return value
            self.front_end.bus_errors += 1
        raise self.error("gives a bad checksum for 0x%04X; check the I2C wires and pull-ups" % number)

    def store(self, address: int, size: int, value: int) -> None:
        """Write to the data memory, and read back, since the chip drops a corrupt write silently."""
        data = address.to_bytes(2, "little") + value.to_bytes(size, "little")
        self.write(_SUBCOMMAND, data)
        self.write(_CHECKSUM, (~sum(data) & 0xFF, size + _OVERHEAD_BYTES))
        self.front_end.hardware.sleep_ms(_STORE_MS)
        if self.fetch(address, 0, size) != value:
            raise self.error("did not keep the setting at 0x%04X; check the I2C wires" % address)

    def _ask(self, number: int) -> None:
        """The chip does not stretch the clock while it works; it echoes the number when it is done."""
        self.command(number)
        for _ in range(_BUSY_MS):
            self.front_end.hardware.sleep_ms(1)
            if self.read_word(_SUBCOMMAND) == number:
                return
        raise self.error("does not complete subcommand 0x%04X; is it another chip?" % number)
