"""Runs under the unix port: prints a step's time against a bare counter's. The pack is simulated."""

import time

from chargeend import AC, Gauge, Sample, make_config
from chargeend.units import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

RUNS, STRETCH = 25, 120  # a stretch is four windows
CAPACITY_MAH = 3000
CONFIG = make_config({"chemistry": "nmc", "capacity_mah": CAPACITY_MAH, "full_mv": 4200, "tail_ma": 50})
ticks_us: "Any" = getattr(time, "ticks_us")  # noqa: B009


class BareCounter:
    """The least that a gauge can do: count with a carried remainder, and clamp."""

    def __init__(self) -> None:
        self.count_ma_ms = CAPACITY_MAH * 360
        self.carried_ma_ms = 0
        self.soc = 2000

    def step(self, sample: "Any") -> int:
        self.carried_ma_ms += sample.dt_ms * sample.current_ma
        counts = self.carried_ma_ms // self.count_ma_ms
        self.carried_ma_ms -= counts * self.count_ma_ms
        self.soc = min(10000, max(0, self.soc + counts))
        return self.soc


def charge() -> "Iterator[Sample]":
    """A 1 C CC-CV charge from a tenth full, at 1 Hz."""
    soc, current_ma = 0.1, 3000.0
    while current_ma >= 50:
        rest_mv = 3450 + 745 * soc
        current_ma = min(3000, (4200 - rest_mv) / 0.06)
        soc += current_ma / 3600 / CAPACITY_MAH
        sample = Sample()
        sample.dt_ms, sample.mode, sample.current_ma = 1000, AC, round(current_ma)
        sample.v_max_mv = sample.v_min_mv = round(rest_mv + 0.06 * current_ma)
        sample.t_min_dc, sample.t_max_dc = 240, 260
        yield sample


def run_us(gauge: "Any", samples: "list[Sample]") -> "Any":
    start_us = ticks_us()
    for sample in samples:
        gauge.step(sample)
    return ticks_us() - start_us


def main() -> None:
    """Over the last hour of the charge, with a count that is far too low.

    Each stretch counts by the best of its runs, so that other work on the machine matters little.
    """
    samples = list(charge())[-3600:]
    stretches = [samples[start : start + STRETCH] for start in range(0, len(samples), STRETCH)]
    gauge_us, counter_us = [10**9] * len(stretches), [10**9] * len(stretches)
    for _ in range(RUNS):
        gauge, counter = Gauge(CONFIG, 2000), BareCounter()
        for index, stretch in enumerate(stretches):
            gauge_us[index] = min(gauge_us[index], run_us(gauge, stretch))
            counter_us[index] = min(counter_us[index], run_us(counter, stretch))
    print(sum(gauge_us) / sum(counter_us))


main()
