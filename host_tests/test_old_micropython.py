"""The oldest MicroPython that the manual names runs the gauge and each driver, from `deploy`'s bytecode."""

import json
import subprocess

import pytest

from chargeend.frontends import DRIVERS
from chargeend_tools import conda_forge
from chargeend_tools.bench.bundle import write_files
from chargeend_tools.wiring import default_front_end
from harness import ROOT, compiled_package, run_micropython

OLDEST = conda_forge.find("micropython", conda_forge.OLD_MICROPYTHON)
pytestmark = pytest.mark.skipif(not OLDEST, reason="MicroPython 1.19.1 comes with conda and `run.py test`")

SHORT_CHARGE = """
import json, sys
sys.path[:0] = {paths!r}
from chargeend import AC, Gauge, Sample, make_config
from chargeend.frontends import make_front_end
from chargeend_tools.on_micropython.chips import Bench

def charge(settings):
    config = make_config(settings)
    bench, gauge, sample = Bench(config), Gauge(config), Sample()
    front_end = make_front_end(config, bench.hardware())
    bench.pack.set(2500, 3900, 3900, 250, 250)
    front_end.start()
    shown = []
    for step in range(80):
        cell_mv = min(3900 + 10 * step, 4200)
        current_ma = current_ma * 9 // 10 if step > 30 else 2500
        bench.pack.set(current_ma, cell_mv, cell_mv, 250, 250)
        for _ in range(3000 // front_end.poll_ms):
            bench.advance(front_end.poll_ms)
            front_end.poll(front_end.poll_ms)
        front_end.read(sample)
        sample.dt_ms, sample.mode = 60_000, AC
        gauge.step(sample)
        if step == 40:
            gauge = Gauge(config, state=gauge.state())
        shown.append([sample.current_ma, sample.v_max_mv, gauge.soc])
    return shown

print(json.dumps([sys.implementation.version[:3], [charge(each) for each in {configs!r}]]))
"""


def test_a_charge_through_each_driver_gives_what_it_does_on_the_newest(tmp_path):
    pack = {"chemistry": "nmc", "cells": 4, "capacity_mah": 5000}
    front_ends = [default_front_end(driver, "pico", 4, 5000, 4200) for driver in DRIVERS]
    for front_end in front_ends:
        if "current" in front_end:
            front_end["current"]["shunt_uohm"] = 10_000
    configs = [pack | {"board": {"front_end": front_end}} for front_end in front_ends]
    configs.append(configs[0] | {"method": "paper"})
    write_files(compiled_package(), tmp_path)
    code = SHORT_CHARGE.format(paths=[str(tmp_path), str(ROOT / "tools")], configs=configs)
    (tmp_path / "charge.py").write_text(code)

    done = subprocess.run([OLDEST, tmp_path / "charge.py"], capture_output=True, text=True, timeout=300)
    assert not done.returncode, done.stdout + done.stderr
    version, charges = json.loads(done.stdout)
    assert version == [1, 19, 1]
    assert charges == json.loads(run_micropython(code, heap_kb=2048))[1]
    for charge in charges:
        assert charge[20][:2] == pytest.approx([2500, 4100], abs=10)
        assert charge[-1][2] > charge[5][2] + 1000


def test_the_loop_sends_readings_and_obeys_a_command(tmp_path):
    paths = [str(ROOT / folder) for folder in ("device", "tools", "host_tests")]
    (tmp_path / "loop.py").write_text(
        f"import sys; sys.path[:0] = {paths!r}\n"
        "from board.rig import Rig\n"
        "rig = Rig(); rig.run(3); print(rig.command(b'#soc 61.5'), rig.last('soc'))\n"
    )
    done = subprocess.run([OLDEST, tmp_path / "loop.py"], capture_output=True, text=True, timeout=300)
    assert done.stdout == "ok,the SOC is set to 61.50 % 6150\n", done.stderr


def test_a_star_import_gives_the_corrector():
    code = "from chargeend import *; print(Corrector.__name__)"
    done = subprocess.run([OLDEST, "-c", code], cwd=ROOT / "device", capture_output=True, text=True)
    assert done.stdout == "Corrector\n" == run_micropython(code)
