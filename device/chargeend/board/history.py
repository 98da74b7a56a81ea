"""Lifetime totals and extremes. docs/outputs.md defines each figure; docs/formats.md has the saved form."""

import struct

from ..units import const, scale

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from ..gauge import Gauge
    from ..sample import Sample

HISTORY_BYTES = const(76)
_FORMAT = "<19i"  # four totals of two words, then _SAVED; a later format may only append
_SAVED = (
    "cycles",
    "deepest_mah",
    "latest_mah",
    "mean_mah",
    "fulls",
    "empties",
    "lowest_mv",
    "highest_mv",
    "since_full_s",
    "_cycle_rest_mah",
    "_mean_rest_mah",
)

_BILLION = const(1_000_000_000)
_PIECE_MS = const(5000)  # at 2,000 A and 350 V, that is under 1e9 µWh
_FULL = const(10000)
_MIN_DISCHARGE_PCT = const(2)  # less is a charger topping up, which would swamp the mean
_LEFT_EMPTY = const(1000)  # the SOC must pass this before another empty counts
# Readings outside these limits are faults of the sensor, and must not enter a lifetime record.
_MAX_C_RATE = const(20)
_MAX_CURRENT_MA = const(2_000_000)
_MIN_CELL_DIVISOR = const(4)  # of full_mv
_MAX_OVER_FULL_MV = const(700)


class Total:
    """kilo * 10**9 + micro, in µAh or µWh. One word cannot serve both 50 mAh and the life of 2,000 Ah."""

    def __init__(self) -> None:
        self.kilo = self.micro = 0

    def add(self, micro: int) -> None:
        self.micro += micro - _BILLION
        if self.micro < 0:
            self.micro += _BILLION
        else:
            self.kilo += 1


class Flow:
    """All that went one way. Remainders are carried, so a current of 1 mA counts too."""

    def __init__(self) -> None:
        self.charge, self.energy = Total(), Total()
        self._rest_ma_ms = self._rest_nwh = 0

    def add(self, current_ma: int, dt_ms: int, pack_mv: int) -> int:
        """Returns how many whole mAh that completed. 3600 mA·ms make a µAh, and a µAh at 1 mV a nWh."""
        rest = self._rest_ma_ms + current_ma % 3600 * dt_ms
        self._rest_ma_ms = rest % 3600
        uah = current_ma // 3600 * dt_ms + rest // 3600
        rest = self._rest_nwh + uah % 1000 * pack_mv
        self._rest_nwh = rest % 1000
        self.energy.add(uah // 1000 * pack_mv + rest // 1000)
        rest = self.charge.micro % 1000
        self.charge.add(uah)
        return (rest + uah) // 1000


class History:
    """Call `update` after each step of the gauge. `saved` is from `to_bytes`; ValueError if it is short."""

    def __init__(self, config: "Config", saved: "bytes | None" = None) -> None:
        self._rated_mah: int = config["capacity_mah"]
        self._limit_ma = min(_MAX_C_RATE * self._rated_mah, _MAX_CURRENT_MA)
        self._low_mv = config["full_mv"] // _MIN_CELL_DIVISOR
        self._high_mv = config["full_mv"] + _MAX_OVER_FULL_MV
        self.charged, self.discharged = Flow(), Flow()
        self._totals = (
            self.charged.charge,
            self.charged.energy,
            self.discharged.charge,
            self.discharged.energy,
        )
        self.cycles = self.fulls = self.empties = 0
        self.deepest_mah = self.latest_mah = self.mean_mah = 0
        self.lowest_mv = self.highest_mv = 0  # until the first reading
        self.since_full_s = -1  # until the first full charge
        self._cycle_rest_mah = self._mean_rest_mah = self._rest_ms = self._pack_mv = 0
        self._has_left_empty = False
        if saved is not None:
            self._restore(saved)

    def update(self, sample: "Sample", pack_mv: "int | None", gauge: "Gauge") -> None:
        """While the voltage is missing, energy is counted at the last one that was read."""
        if pack_mv and self._low_mv < (sample.v_min_mv or 0) and (sample.v_max_mv or 0) < self._high_mv:
            self._pack_mv = pack_mv
            self.lowest_mv = min(self.lowest_mv or pack_mv, pack_mv)
            self.highest_mv = max(self.highest_mv, pack_mv)
        if sample.current_ma is not None and abs(sample.current_ma) <= self._limit_ma:
            self._count(sample.current_ma - gauge.offset_ma, sample.dt_ms)
        if self.since_full_s >= 0:
            self._rest_ms += sample.dt_ms
            self.since_full_s = min(self.since_full_s + self._rest_ms // 1000, _BILLION)
            self._rest_ms %= 1000
        if self._pack_mv:  # before any voltage, the SOC may be a mere placeholder
            self._track_depth(gauge)

    def to_bytes(self) -> bytes:
        words = [word for total in self._totals for word in (total.kilo, total.micro)]
        return struct.pack(_FORMAT, *(words + [getattr(self, name) for name in _SAVED]))

    def _restore(self, saved: bytes) -> None:
        if len(saved) < HISTORY_BYTES:
            raise ValueError("the saved history is cut short")
        words = iter(struct.unpack_from(_FORMAT, saved))
        for total in self._totals:
            total.kilo, total.micro = next(words), next(words)
        for name in _SAVED:
            setattr(self, name, next(words))

    def _count(self, current_ma: int, dt_ms: int) -> None:
        while dt_ms > 0:
            if current_ma > 0:
                self.charged.add(current_ma, min(dt_ms, _PIECE_MS), self._pack_mv)
            else:
                self._cycle_rest_mah += self.discharged.add(-current_ma, min(dt_ms, _PIECE_MS), self._pack_mv)
            dt_ms -= _PIECE_MS
        self.cycles += self._cycle_rest_mah // self._rated_mah
        self._cycle_rest_mah %= self._rated_mah

    def _track_depth(self, gauge: "Gauge") -> None:
        soc = gauge.soc
        self.latest_mah = max(self.latest_mah, scale(gauge.capacity_mah, _FULL - soc, _FULL))
        self.deepest_mah = max(self.deepest_mah, self.latest_mah)
        if soc == _FULL and gauge.full:
            self._end_discharge()
        if soc >= _LEFT_EMPTY:
            self._has_left_empty = True
        elif soc == 0 and self._has_left_empty:
            self._has_left_empty = False
            self.empties += 1

    def _end_discharge(self) -> None:
        if self.latest_mah * 100 >= self._rated_mah * _MIN_DISCHARGE_PCT:
            self.fulls += 1
            rest = self._mean_rest_mah + self.latest_mah - self.mean_mah
            self.mean_mah += rest // self.fulls
            self._mean_rest_mah = rest % self.fulls
        self.latest_mah = self.since_full_s = self._rest_ms = 0
