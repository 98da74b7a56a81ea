"""Runs under MicroPython: carries out a file of orders on the gauge. `engine.py` is the other end.

An order is a letter, a payload size and the payload. The results file gets six int16 a row: SOC,
baseline, whether it is correcting, least and most SOC, and warnings. Each line printed is one JSON report.
"""

import json
import struct
import sys
from array import array
from binascii import hexlify

from chargeend import Gauge, Sample, make_config
from chargeend.warnings import CHARGES_END_SHORT

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any, BinaryIO

HEADER = "<BI"
SHOWN = 6  # results a row
CONFIG = ord("C")  # JSON: the config of the gauges that follow
NEW = ord("N")  # JSON: start a gauge at this SOC, or null
STEP = ord("S")  # int32: a count of rows, seven Sample fields a row, then the places that hold None
INTERRUPT = ord("I")  # a gap in the log
RESUME = ord("U")  # a Gauge.state() to go on from
RESET = ord("R")  # the board starts again, from the state that it had just saved
ADOPT = ord("A")  # a Gauge.state() that stands for one row
FINISH = ord("F")  # report on the gauge
LEARNED = ("capacity_mah", "health_pct", "offset_ma", "full_mv", "tail_ma", "charges_learned")


def step_all(gauge: Gauge, payload: bytes, ended: "list[int]") -> "array[int]":
    """The hot loop. It allocates nothing: a tuple a row would cost far more than the step itself.

    `ended` keeps the voltage and current of the last warning of a short charge, which may clear later.
    """
    words: list[Any] = list(array("i", payload))
    rows = words[0]
    for place in words[1 + 7 * rows :]:
        words[place] = None
    results, sample, step = array("h", bytes(2 * SHOWN * rows)), Sample(), gauge.step
    for row in range(rows):
        at = 7 * row
        sample.dt_ms = words[at + 1]
        sample.mode = words[at + 2]
        sample.current_ma = words[at + 3]
        sample.v_max_mv = words[at + 4]
        sample.v_min_mv = words[at + 5]
        sample.t_min_dc = words[at + 6]
        sample.t_max_dc = words[at + 7]
        at = SHOWN * row
        results[at] = step(sample)
        results[at + 1] = gauge.baseline
        results[at + 2] = gauge.correcting
        results[at + 3] = gauge.least_soc
        results[at + 4] = gauge.most_soc
        results[at + 5] = warnings = gauge.warnings
        if warnings & CHARGES_END_SHORT:
            ended[0] = gauge.ended_mv
            ended[1] = gauge.ended_ma
    return results


def report(**facts: "Any") -> None:
    print(json.dumps(facts))


def carry_out(orders: "BinaryIO", results: "BinaryIO") -> None:
    while header := orders.read(struct.calcsize(HEADER)):
        order, size = struct.unpack(HEADER, header)
        payload = orders.read(size)
        if order == CONFIG:
            config = make_config(json.loads(payload.decode()))
        elif order == NEW:
            soc = json.loads(payload.decode())
            gauge = Gauge(config, soc=soc)
            ended = [0, 0]
        elif order == STEP:
            results.write(step_all(gauge, payload, ended))
            report(done_bytes=orders.tell())
        elif order == INTERRUPT:
            gauge.interrupt()
        elif order == RESUME:
            gauge = Gauge(config, soc=soc, state=payload)
        elif order == RESET:
            gauge = Gauge(config, state=gauge.state())
            gauge.interrupt()
        elif order == ADOPT:
            gauge = Gauge(config, state=payload)
            shown = gauge.soc, gauge.baseline, gauge.correcting, gauge.least_soc, gauge.most_soc
            results.write(array("h", shown + (gauge.warnings,)))
        elif order == FINISH:
            report(
                state=hexlify(gauge.state()).decode(),
                bad_readings=gauge.bad_readings,
                ended=[gauge.ended_mv, gauge.ended_ma] if gauge.warnings & CHARGES_END_SHORT else ended,
                learned={name: getattr(gauge, name) for name in LEARNED},
            )


if __name__ == "__main__":
    with open(sys.argv[1], "rb") as orders, open(sys.argv[2], "wb") as results:
        carry_out(orders, results)
