"""Lifetime totals and extremes. docs/outputs.md defines each figure; docs/formats.md has the saved form."""

import struct

from ..units import const, scale

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from ..gauge import Gauge
    from ..sample import Sample

_FIRST_FORMAT_BYTES = const(76)  # four totals of two words, then _SAVED; a later format may only append
_METERS_FORMAT_BYTES = const(96)  # then the two meters, and the depth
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
_MAX_C_RATE = const(200)  # as for the gauge's count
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
    """All that went one way. Remainders are carried, so a current of 1 mA counts too.

    `charge` and `energy` are the pack's, and move with a backup. `meter` is the energy that this board has
    counted, on any pack. It never jumps, so Home Assistant can take each rise for energy that flowed.
    """

    def __init__(self) -> None:
        self.charge, self.energy, self.meter = Total(), Total(), Total()
        self._rest_ma_ms = self._rest_nwh = 0

    def add(self, current_ma: int, dt_ms: int, pack_mv: int) -> int:
        """Returns how many whole mAh that completed. 3600 mA·ms make a µAh, and a µAh at 1 mV a nWh."""
        rest = self._rest_ma_ms + current_ma % 3600 * dt_ms
        self._rest_ma_ms = rest % 3600
        uah = current_ma // 3600 * dt_ms + rest // 3600
        rest = self._rest_nwh + uah % 1000 * pack_mv
        self._rest_nwh = rest % 1000
        uwh = uah // 1000 * pack_mv + rest // 1000
        self.energy.add(uwh)
        self.meter.add(uwh)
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
        self.cycles = self.fulls = self.empties = 0
        self.deepest_mah = self.latest_mah = self.mean_mah = 0
        self.lowest_mv = self.highest_mv = 0  # until the first reading
        self.since_full_s = -1  # until the first full charge
        self._cycle_rest_mah = self._mean_rest_mah = self._rest_ms = self._pack_mv = 0
        self._depth_mah = 0  # the net charge counted out since full, or since the history began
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

    def take_meters(self, other: "History") -> None:
        """Go on with the meters of the history that this one replaces."""
        self.charged.meter, self.discharged.meter = other.charged.meter, other.discharged.meter

    def to_bytes(self) -> bytes:
        words = [getattr(owner, name) for owner, name in self._saved_words()]
        return struct.pack("<%di" % len(words), *words)

    def _saved_words(self) -> "list[tuple[object, str]]":
        """The owner and the name of each, in the order of the format."""
        inflow, outflow = self.charged, self.discharged
        words = _words_of(inflow.charge, inflow.energy, outflow.charge, outflow.energy)
        words += [(self, name) for name in _SAVED]
        return words + _words_of(inflow.meter, outflow.meter) + [(self, "_depth_mah")]

    def _restore(self, saved: bytes) -> None:
        if len(saved) < _FIRST_FORMAT_BYTES:
            raise ValueError("the saved history is cut short")
        if len(saved) < _METERS_FORMAT_BYTES:  # the meters start at the totals, and the depth at latest_mah
            energy_in, energy_out, latest_mah = saved[8:16], saved[24:32], saved[40:44]
            saved = saved[:_FIRST_FORMAT_BYTES] + energy_in + energy_out + latest_mah
        for index, (owner, name) in enumerate(self._saved_words()):
            setattr(owner, name, struct.unpack_from("<i", saved, 4 * index)[0])

    def _count(self, current_ma: int, dt_ms: int) -> None:
        while dt_ms > 0:
            if current_ma > 0:
                in_mah = self.charged.add(current_ma, min(dt_ms, _PIECE_MS), self._pack_mv)
                self._depth_mah = max(self._depth_mah - in_mah, 0)
            else:
                out_mah = self.discharged.add(-current_ma, min(dt_ms, _PIECE_MS), self._pack_mv)
                self._depth_mah = min(self._depth_mah + out_mah, _BILLION)
                self._cycle_rest_mah += out_mah
            dt_ms -= _PIECE_MS
        self.cycles += self._cycle_rest_mah // self._rated_mah
        self._cycle_rest_mah %= self._rated_mah

    def _track_depth(self, gauge: "Gauge") -> None:
        """By the count, since the SOC may be a guess; but no deeper than the SOC says, since counts drift."""
        soc = gauge.soc
        depth_mah = min(self._depth_mah, scale(gauge.capacity_mah, _FULL - soc, _FULL))
        self.latest_mah = max(self.latest_mah, depth_mah)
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
        self.latest_mah = self._depth_mah = self.since_full_s = self._rest_ms = 0


def _words_of(*totals: Total) -> "list[tuple[object, str]]":
    return [(total, name) for total in totals for name in ("kilo", "micro")]
