"""Simulators of the measuring chips and BMSs, byte by byte, for the real drivers. Plain MicroPython.

    bench = Bench(config)                   # the chips, dividers and sensors that the config describes
    bench.pack.set(current_ma=1500, v_max_mv=3900, v_min_mv=3880, t_min_dc=240, t_max_dc=250)
    front_end = make_front_end(config, bench.hardware())
    bench.advance(100)                      # milliseconds; the chips convert only as time passes

To stand in for `machine`, use `bench.i2c`, `bench.adc(pin)` and `bench.drive_pin(pin, level)`, and have
every sleep call `bench.advance`. For faults, set `bench.i2c.unplugged`, `bench.i2c.garbled_reads`,
`bench.i2c.failed_transfers` or `bench.pack.open_thermistor`, or call `bench.reset_chips()`.
A BMS is `bench.bms`, whose fields are its faults, and the UART that leads to it is `bench.uart`.
Nothing allocates once the bench is built and its driver started.
"""

from .bench import Bench

__all__ = ["Bench"]
