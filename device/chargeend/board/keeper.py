"""What is kept across a reset, and when it is worth a write to flash."""

import struct
from binascii import crc32

from ..gauge import Gauge
from ..units import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from ..frontends import FrontEnd
    from .storage import Storage

_PREFIX = "<iI"  # the current sensor's zero in µA, and a CRC of that sensor's settings; Gauge.state() follows
_PREFIX_BYTES = const(8)


class Keeper:
    """Brings back the gauge and the sensor's zero. `notices` says what could not be."""

    def __init__(self, config: "Config", step_pct: int, front_end: "FrontEnd", storage: "Storage") -> None:
        self._step = step_pct * 100
        self._front_end = front_end
        self._storage = storage
        sensor = front_end.settings["driver"], sorted(front_end.settings.get("current", {}).items())
        self._sensor_crc = crc32(repr(sensor).encode())
        self.notices: list[str] = []
        self.gauge = self._restore(config)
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
        prefix = struct.pack(_PREFIX, self._front_end.zero_ua, self._sensor_crc)
        self._storage.save(prefix + self.gauge.state())

    def _restore(self, config: "Config") -> Gauge:
        for payload in self._storage.load():
            try:
                zero_ua, sensor_crc = struct.unpack_from(_PREFIX, payload)
                gauge = Gauge(config, state=payload[_PREFIX_BYTES:])
            except ValueError:
                continue
            gauge.interrupt()
            if gauge.notice:
                self.notices.append(gauge.notice)
            if sensor_crc == self._sensor_crc:
                self._front_end.zero_ua = zero_ua
            elif zero_ua:
                self.notices.append("the current sensor's settings changed, so its zero is dropped")
            return gauge
        if self._storage.found_files:
            self.notices.append("the saved state cannot be read, so the SOC starts from the voltage")
        return Gauge(config)

    def _is_full(self) -> bool:
        return self.gauge.full and self.gauge.soc == 10000

    def _mark_saved(self) -> None:
        gauge = self.gauge
        self._soc, self._was_full = gauge.soc, self._is_full()
        self._charges_learned, self._capacity_mah = gauge.charges_learned, gauge.capacity_mah
