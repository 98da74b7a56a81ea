"""Register access to one chip on the I2C bus."""

from ..units import const
from .base import FrontEnd, FrontEndError

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from collections.abc import Sequence

TRIES = const(3)


class Link:
    """Tries each transfer three times, counting failures in its front end's `bus_errors`."""

    def __init__(self, front_end: FrontEnd, chip: str, address: int, hint: str = "", size: int = 4) -> None:
        """`hint` joins the error for a chip that does not answer; `size` is the longest transfer."""
        self.front_end = front_end
        self.address = address
        self.name = "%s at 0x%02X" % (chip, address)
        self._hint = hint
        self._i2c = front_end.hardware.i2c
        self.buffer = bytearray(size)
        self._views: "dict[int, memoryview]" = {}

    def read(self, register: int, count: int) -> bytearray:
        """The link's own buffer, whose first `count` bytes hold the answer until the next transfer."""
        for _ in range(TRIES):
            try:
                if self.receive(register, count):
                    return self.buffer
                answered = True
            except OSError:  # the number differs from port to port
                answered = False
            self.front_end.bus_errors += 1
        raise self._failure(answered)

    def write(self, register: int, data: "Sequence[int]") -> None:
        self.buffer[0] = register
        frame = self.view(self.frame(data))
        for _ in range(TRIES):
            try:
                # Not writeto_mem: it allocates, and on SoftI2C it hides a byte that the chip refused.
                if self._i2c.writeto(self.address, frame) == len(frame):
                    return
                answered = True
            except OSError:
                answered = False
            self.front_end.bus_errors += 1
        raise self._failure(answered)

    def read_byte(self, register: int) -> int:
        return self.read(register, 1)[0]

    def read_word(self, register: int) -> int:
        """Unsigned, high byte first."""
        data = self.read(register, 2)
        return data[0] << 8 | data[1]

    def error(self, problem: str) -> FrontEndError:
        return FrontEndError("%s %s" % (self.name, problem))

    def receive(self, register: int, count: int) -> bool:
        """One try at a read; False if the answer is known to be corrupt."""
        self._i2c.readfrom_mem_into(self.address, register, self.view(count))
        return True

    def frame(self, data: "Sequence[int]") -> int:
        """Put `data` behind the register number in the buffer, and return the length of the whole."""
        for index in range(len(data)):
            self.buffer[1 + index] = data[index]
        return 1 + len(data)

    def view(self, length: int) -> memoryview:
        """The start of the buffer. Slicing allocates, so each length is sliced once."""
        if length not in self._views:
            self._views[length] = memoryview(self.buffer)[:length]
        return self._views[length]

    def _failure(self, answered: bool) -> FrontEndError:
        if answered:
            return self.error("garbles transfers; shorten the I2C wires and check their pull-ups")
        return self.error("does not answer; check its supply, ground, SDA, SCL and address" + self._hint)


def signed(value: int, bits: int = 16) -> int:
    """A register's two's complement value."""
    return value - (value >> bits - 1 << bits)
