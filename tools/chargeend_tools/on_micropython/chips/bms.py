"""What the simulated BMSs share: the wire to the board's UART, and the ways in which they fail."""

from .pack import Pack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BITS_A_BYTE = 10  # 8N1
_MOST_BUFFER_BYTES = 1024


class Uart:
    """The board's end of the wire, as a `machine.UART`. What does not fit its buffer is lost."""

    def __init__(self, bms: "Bms") -> None:
        self._bms = bms
        self._ring = bytearray(_MOST_BUFFER_BYTES)
        self.init(0)

    def init(self, baudrate: int, rxbuf: int = 256) -> None:
        self.baud, self._room = baudrate, min(rxbuf, _MOST_BUFFER_BYTES)
        self._first = self._held = 0

    def any(self) -> int:
        return self._held

    def readinto(self, buffer: "Any", count: int) -> int:
        assert count <= self._held, "a real UART would wait for the rest"
        ring, first = self._ring, self._first
        for index in range(count):
            buffer[index] = ring[(first + index) % _MOST_BUFFER_BYTES]
        self._first = (first + count) % _MOST_BUFFER_BYTES
        self._held -= count
        return count

    def write(self, data: "Any") -> int:
        self._bms.hear(data)
        return len(data)

    def receive(self, data: "Any", start: int, end: int) -> None:
        """The BMS's end puts these bytes on the wire."""
        end = min(end, start + self._room - self._held)
        ring, shift = self._ring, self._first + self._held - start
        for at in range(start, end):
            ring[(at + shift) % _MOST_BUFFER_BYTES] = data[at]
        self._held += end - start


class Bms:
    """Answers one request at a time, after `delay_ms` and at the wire's speed. Set the fields for faults."""

    BAUD = 9600
    DEAD_BAND_MA = 0
    DELAY_MS = 20
    THERMISTORS = 2

    def __init__(self, pack: Pack, settings: "dict[str, Any]", dead_band_ma: int) -> None:
        """With a `dead_band_ma` of 0 it has the one that is usual for its make."""
        self.pack = pack
        self.uart = Uart(self)
        self.baud: int = settings["uart"].get("baud", self.BAUD)
        self.dead_band_ma = dead_band_ma or self.DEAD_BAND_MA
        self.thermistors: int = self.THERMISTORS
        self.is_reversed = bool(settings.get("current", {}).get("invert"))
        self.alarms = 0  # in the protocol's own bits
        self.fets = 3  # bit 0 charge, bit 1 discharge
        self.delay_ms = self.DELAY_MS
        self.silent = False  # a wire is off
        self.asleep = False  # each make sleeps in its own way
        self.echoes = False  # the line gives back what is sent, as two-wire RS-485 does
        self.torn_replies = 0  # so many of the next replies lose their second half
        self.garbled_replies = 0  # so many have a bit flipped
        self.strange_requests = 0  # those that were no read that it knows, and so might have written
        self.reply = bytearray(512)
        self._length = self._sent = self._wait_ms = 0

    def hear(self, request: "Any") -> None:
        if self.silent or self.uart.baud != self.baud:
            return
        if self.echoes:
            self.uart.receive(request, 0, len(request))
        if not self.is_read(request):
            self.strange_requests += 1
        elif self._sent == self._length:  # it is deaf while it is busy
            self._length = self._sent = 0
            self._wait_ms = self.delay_ms
            if self.asleep:
                self.stir(request)
            else:
                self.answer(request)
            self._spoil()

    def advance(self, ms: int) -> None:
        self._wait_ms -= ms if self._sent < self._length else 0
        if self._wait_ms < 0 and self._sent < self._length:
            end = min(self._length, min(-self._wait_ms, 5000) * self.baud // (1000 * _BITS_A_BYTE))
            if not self.silent:
                self.uart.receive(self.reply, self._sent, end)
            self._sent = end

    def current_ma(self) -> int:
        current_ma = -self.pack.current_ma if self.is_reversed else self.pack.current_ma
        return current_ma if abs(current_ma) >= self.dead_band_ma else 0

    def temperature_dc(self, thermistor: int) -> int:
        """An open one reads as very cold."""
        dc = self.pack.temperature_dc(thermistor)
        return -500 if dc is None else dc

    def put(self, value: int, size: int = 1) -> None:
        """Add a number to the reply, high byte first."""
        while size:
            size -= 1
            self.reply[self._length] = value >> 8 * size & 0xFF if size < 4 else 0
            self._length += 1

    def put_bytes(self, data: "Any") -> None:
        reply, length = self.reply, self._length
        for index in range(len(data)):
            reply[length + index] = data[index]
        self._length += len(data)

    def sum_of_reply(self, start: int) -> int:
        """From `start`, which if negative counts from the end, to the end."""
        total, reply = 0, self.reply
        for at in range(start if start >= 0 else self._length + start, self._length):
            total += reply[at]
        return total

    def is_read(self, request: "Any") -> bool:
        raise NotImplementedError

    def answer(self, request: "Any") -> None:
        """Make the reply, with `put`."""
        raise NotImplementedError

    def stir(self, request: "Any") -> None:
        """What it does with a request while it sleeps; by default, nothing."""

    def _spoil(self) -> None:
        if self.torn_replies and self._length:
            self.torn_replies -= 1
            self._length //= 2
        elif self.garbled_replies and self._length:
            self.garbled_replies -= 1
            self.reply[6] ^= 0x40
