"""What is kept across a reset, and when it is worth a write to flash."""

import struct
from binascii import crc32

from ..gauge import Gauge
from ..units import const
from .unload import unload

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from io import BytesIO

    from ..config import Config
    from ..frontends import FrontEnd
    from .history import History
    from .storage import Storage

STATE_READERS = ("state.reader", "state.version_1")

_PREFIX = "<iI"  # the current sensor's zero in µA, and a CRC of that sensor's settings; Gauge.state() follows
_PREFIX_BYTES = const(8)


def split_payload(payload: bytes) -> "tuple[int, int, bytes]":
    """The zero, its sensor's CRC, and the gauge's state. Raises ValueError."""
    if len(payload) < _PREFIX_BYTES:
        raise ValueError("the record is cut short")
    zero_ua, sensor_crc = struct.unpack_from(_PREFIX, payload)
    return zero_ua, sensor_crc, payload[_PREFIX_BYTES:]


class Persistence:
    """Brings back the gauge, the sensor's zero and the history. `notices` says what could not be."""

    def __init__(
        self,
        config: "Config",
        step_pct: int,
        front_end: "FrontEnd",
        storage: "Storage",
        history: bool = False,
    ) -> None:
        self.config = config
        self._step = step_pct * 100
        self.front_end = front_end
        self._storage = storage
        sensor = front_end.settings["driver"], sorted(front_end.settings.get("current", {}).items())
        self._sensor_crc = crc32(repr(sensor).encode())
        self.notices: list[str] = []
        self.in_transit: "BytesIO | None" = None  # a record on its way to or from the host
        self._load()
        unload(*STATE_READERS)
        self.gauge.state()  # which lays it out, while the heap still has room in one piece
        self.history: "History | None" = None
        if history:
            from .history import History

            self.history = History(config, storage.history or None)
        self._mark_saved()

    def is_due(self) -> bool:
        """Every test is against what was last saved, so neither rest nor jitter ever causes a write."""
        gauge = self.gauge
        return (
            abs(gauge.soc - self._soc) >= self._step
            or (not self._was_full and self._is_full())
            or gauge.charges_learned != self._charges_learned
            or gauge.capacity_mah != self._capacity_mah
        )

    def save(self) -> None:
        """Raises OSError, after which the next save is due no sooner than after a good one."""
        self._mark_saved()
        if self.history:
            self._storage.history = self.history.to_bytes()
        self._storage.save(self.payload())

    def payload(self) -> bytes:
        return struct.pack(_PREFIX, self.front_end.zero_ua, self._sensor_crc) + self.gauge.state()

    def adopt(self, gauge: Gauge, zero_ua: int, sensor_crc: int) -> None:
        """Go on from a record, whose state `gauge` was made from."""
        gauge.interrupt()
        self.gauge = gauge
        self.notices = [gauge.notice] if gauge.notice else []
        if sensor_crc == self._sensor_crc:
            self.front_end.zero_ua = zero_ua
        elif zero_ua:
            self.notices.append("the current sensor's settings changed, so its zero is dropped")

    def _load(self) -> None:
        for payload in self._storage.load():
            try:
                zero_ua, sensor_crc, state = split_payload(payload)
                self.adopt(Gauge(self.config, state=state), zero_ua, sensor_crc)
                return
            except ValueError:
                pass
        if self._storage.found_files:
            self.notices.append("the saved state cannot be read, so the SOC starts from the voltage")
        self.gauge = Gauge(self.config)

    def _is_full(self) -> bool:
        return self.gauge.full and self.gauge.soc == 10000

    def _mark_saved(self) -> None:
        gauge = self.gauge
        self._soc, self._was_full = gauge.soc, self._is_full()
        self._charges_learned, self._capacity_mah = gauge.charges_learned, gauge.capacity_mah
