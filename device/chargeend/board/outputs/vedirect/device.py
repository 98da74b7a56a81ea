"""When each VE.Direct block is sent, with the answers to HEX requests between them."""

from binascii import hexlify

from ....units import const
from .blocks import add_history, add_live
from .outbox import BAUD, OUTBOX_BYTES, Outbox
from .requests import Requests

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

    from ....gauge import Gauge
    from ....sample import Sample
    from ...history import History

_BLOCK_MS = const(500)  # the two blocks take turns, so each comes once a second


class VeDirect:
    """Call `take` with each reading and `poll` in each pass. Neither waits, and neither allocates."""

    def __init__(self, uart: "Any", serial_number: bytes) -> None:
        self._outbox = Outbox(uart)
        self._requests = Requests(uart, self._outbox, serial_number)
        self._pack_mv = self._due_in_ms = 0
        self._live_is_next = True

    def take(self, sample: "Sample", pack_mv: "int | None") -> None:
        """The protocol cannot say that the voltage or current is missing, so then the blocks stop."""
        self._sample = sample
        self._pack_mv = pack_mv if pack_mv and sample.current_ma is not None else 0

    def poll(self, elapsed_ms: int, gauge: "Gauge", history: "History") -> None:
        outbox = self._outbox
        self._due_in_ms = max(self._due_in_ms - elapsed_ms, -_BLOCK_MS // 2)  # what a stall missed is gone
        if outbox.is_free(elapsed_ms):
            if self._pack_mv and self._due_in_ms <= 0:
                self._due_in_ms += _BLOCK_MS
                self._add_block(gauge, history)
            self._requests.answer()
        outbox.send()

    def _add_block(self, gauge: "Gauge", history: "History") -> None:
        if self._live_is_next:
            add_live(self._outbox, self._sample, self._pack_mv, gauge)
        else:
            add_history(self._outbox, history)
        self._live_is_next = not self._live_is_next


def make_vedirect(settings: "dict[str, int]", machine: "Any") -> VeDirect:
    tx, rx = machine.Pin(settings["tx"]), machine.Pin(settings["rx"])
    uart = machine.UART(settings["uart"], baudrate=BAUD, tx=tx, rx=rx, txbuf=OUTBOX_BYTES, timeout=0)
    return VeDirect(uart, b"CE" + hexlify(machine.unique_id()[-8:]).upper())
