"""Runs under the unix port: prints what steps cost, as three ratios. The pack is simulated."""

import gc
import time

from chargeend import AC, IDLE, Gauge, Sample, make_config
from chargeend.units import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from collections.abc import Iterator
    from typing import Any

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


def cycle() -> "Iterator[Sample]":
    """At 1 Hz: a 1 C CC-CV charge from empty, an hour's rest, a 1 C discharge, and another hour's rest."""
    soc, current_ma = 0.0, 3000.0
    for mode, seconds in ((AC, 20000), (IDLE, 3600), (-1, 3300), (IDLE, 3600)):
        for _ in range(seconds):
            rest_mv = 3450 + 745 * soc - 450 * max(0, 1 - 10 * soc)
            if mode == AC and current_ma < 50:
                break
            current_ma = min(3000, (4200 - rest_mv) / 0.06) if mode == AC else 3000 * mode
            soc += current_ma / 3600 / CAPACITY_MAH
            sample = Sample()
            sample.dt_ms, sample.mode, sample.current_ma = 1000, max(IDLE, mode), round(current_ma)
            sample.v_max_mv = sample.v_min_mv = round(rest_mv + 0.06 * current_ma)
            sample.t_min_dc, sample.t_max_dc = 240, 260
            yield sample


def run_us(gauge: "Any", samples: "list[Sample]") -> "Any":
    start_us = ticks_us()
    for sample in samples:
        gauge.step(sample)
    return ticks_us() - start_us


def against_a_counter(samples: "list[Sample]") -> "Any":
    """Over the last hour of the charge, with a count that is far too low. The best of 25 runs of each."""
    last_hour = [sample for sample in samples if sample.mode][-3600:]
    runs = [(run_us(Gauge(CONFIG, 2000), last_hour), run_us(BareCounter(), last_hour)) for _ in range(25)]
    return min(run[0] for run in runs) / min(run[1] for run in runs)


def slowest_against_usual(samples: "list[Sample]") -> "Any":
    """Over two cycles that teach the gauge. Five gauges step together, since the clock counts whole µs."""
    samples = samples * 2
    best_us = [10**6] * len(samples)
    for _ in range(5):
        gauges = [Gauge(CONFIG, 0) for _ in range(5)]
        gc.collect()
        for index, sample in enumerate(samples):
            start_us = ticks_us()
            for gauge in gauges:
                gauge.step(sample)
            best_us[index] = min(best_us[index], ticks_us() - start_us)
    assert gauges[0].charges_learned == 2
    return max(best_us) / sorted(best_us)[(len(best_us) - 1) // 2]


def state_against_a_step(samples: "list[Sample]") -> "Any":
    last_hour = [sample for sample in samples if sample.mode][-3600:]
    step_us = state_us = 10**9
    for _ in range(25):
        gauge = Gauge(CONFIG, 2000)
        step_us = min(step_us, run_us(gauge, last_hour) / len(last_hour))
        gauge.state()  # the first lays the records out
        start_us = ticks_us()
        gauge.state()
        state_us = min(state_us, ticks_us() - start_us)
    return state_us / step_us


def main() -> None:
    samples = list(cycle())
    # This comes first: in the 16 MB that the others litter, any allocation is slow.
    state = state_against_a_step(samples)
    print(against_a_counter(samples), slowest_against_usual(samples), state)


main()
