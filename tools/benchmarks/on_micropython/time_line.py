"""Runs under the unix port: prints what making and sending a telemetry line costs, against a step.

The arguments are a config with its `board` section, and the rows of a charge as `Playback` reads them.
The line goes through real calls of poll and write, to a null device; the history goes with every tenth.
"""

import json
import struct
import sys
import time

from chargeend import Gauge, Sample, make_config
from chargeend.board.console import Console
from chargeend.board.history import History
from chargeend.board.outputs.telemetry import Telemetry
from chargeend.board.sensing import Sensing
from chargeend.frontends import Hardware, make_front_end
from chargeend.units import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from typing import Any

RUNS = 10
STRETCH = 20
ticks_us: "Any" = getattr(time, "ticks_us")  # noqa: B009


def read_samples(path: str) -> "list[Sample]":
    """One a second."""
    samples = []
    with open(path, "rb") as file:
        while row := file.read(28):
            sample, values = Sample(), struct.unpack("7i", row)
            sample.dt_ms, sample.mode, sample.current_ma = 1000, values[1], values[2]
            sample.v_max_mv, sample.v_min_mv, sample.t_min_dc, sample.t_max_dc = values[3:]
            samples += [sample] * (values[0] // 1000)
    return samples


def run_us(config: "dict[str, Any]", samples: "list[Sample]", port: "Any") -> "Any":
    """The time of each stretch of steps through the charge; with a port, each reading is sent too."""
    gauge, history = Gauge(config), History(config)
    front_end = make_front_end(config, Hardware())
    front_end.cells_mv = [samples[0].v_max_mv] * config["cells"]
    history.update(samples[len(samples) // 2], 16_000, gauge)
    console = Console(sys.stdin, port or sys.stdout)
    telemetry, sensing = Telemetry(console), Sensing(front_end, print)
    times_us = []
    for start in range(0, len(samples), STRETCH):
        stretch, start_us = samples[start : start + STRETCH], ticks_us()
        for sample in stretch:
            gauge.step(sample)
            if port:
                telemetry.reading(sample, gauge, sensing, 0, history)
                console.drain(time, 0)
        times_us.append(ticks_us() - start_us)
    return times_us


def best_us(config: "dict[str, Any]", samples: "list[Sample]", port: "Any") -> "Any":
    """Each stretch at its best, which leaves out what else the computer did."""
    return sum(map(min, zip(*[run_us(config, samples, port) for _ in range(RUNS)])))


def main(config_path: str, rows_path: str) -> None:
    with open(config_path) as file:
        config = make_config(json.load(file))
    samples = read_samples(rows_path)
    with open("/dev/null", "wb") as port:
        steps_us, both_us = best_us(config, samples, None), best_us(config, samples, port)
    print((both_us - steps_us) / steps_us)


main(sys.argv[1], sys.argv[2])
