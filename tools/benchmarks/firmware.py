"""The whole firmware, as deployed, through simulated days in a small heap on the unix port.

    python tools/benchmarks/firmware.py [DAYS]

That port is 64-bit, so its objects are larger than a board's; host_tests/board checks the 32-bit build.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np

import chargeend_tools
from chargeend import IDLE, make_config
from chargeend_tools.bench.bundle import compile_package, make_bundle, write_files
from chargeend_tools.bench.telemetry import Reading, parse
from chargeend_tools.bench.virtual import playback_rows
from chargeend_tools.config_file import ConfigFile
from chargeend_tools.errors import ToolError
from chargeend_tools.interpreter import find_interpreter
from chargeend_tools.logs.read import read_log
from chargeend_tools.wiring import default_front_end

HEAPS_KB = range(96, 257, 8)
PERIOD_MS = 5000
TOOLS_DIR = Path(chargeend_tools.__file__).parent
JOB = "from chargeend_tools.on_micropython.soak import soak; soak('day', {days}, {heap_kb})"


def measure(days: int = 30, driver: str = "bq769x2") -> dict[str, float]:
    """A 4s pack is cycled once a day. The targets: `heap_kb` is 96, and `growth_bytes` is 0.

    `heap_kb` is the least heap, from 96 up, in which the firmware lasts; the simulators have their own.
    """
    with tempfile.TemporaryDirectory(prefix="chargeend-") as scratch:
        flash = Path(scratch)
        write_files(flash_files(driver), flash)
        for heap_kb in HEAPS_KB:
            readings, last, printed = _run(flash, days, heap_kb)
            if "MemoryError" not in printed:
                break
    held_bytes = json.loads(printed) if printed.startswith("[") else []
    if len(held_bytes) < days or not isinstance(last, Reading):
        raise ToolError(f"the firmware stopped after {readings} readings: {printed}")
    return {
        "heap_kb": heap_kb,
        "held_kb": max(held_bytes) / 1024,
        "growth_bytes": held_bytes[-1] - held_bytes[0],
        "readings": readings,
        "charges_learned": last.charges_learned,
    }


def flash_files(driver: str, day_s: int = 86400) -> dict[str, bytes]:
    """What `deploy` copies, the simulators, and `day`: a shipped charge, the same backward, and rest."""
    settings = json.loads((TOOLS_DIR / "traces" / "nmc_cccv.json").read_text())
    settings["cells"] = 4
    settings["board"] = {
        "period_ms": PERIOD_MS,
        "charger": {"pin": 14, "active": "low"},
        "charge_allow": {"pin": 16},
        "front_end": default_front_end(driver, "pico", 4, settings["capacity_mah"]),
    }
    config = make_config(settings)
    log = read_log(TOOLS_DIR / "traces" / "nmc_cccv_warm.csv", config)
    charge = np.frombuffer(playback_rows(log), np.int32).reshape(len(log), -1)
    discharge = charge[::-1].copy()
    discharge[:, 1] = IDLE
    discharge[:, 3:5] -= discharge[:, 2:3] // 12  # the voltage drops by as much as it rose in the charge
    discharge[:, 2] *= -1
    rest = charge[:1].copy()
    rest[0, :3] = max(0, (day_s - 3600) * 1000 - 2 * log.dt_ms.sum()), IDLE, 0  # Playback adds an hour
    return {
        **make_bundle(ConfigFile(settings, config)),
        **compile_package(TOOLS_DIR / "on_micropython", "lib/chargeend_tools/on_micropython"),
        "day": np.concatenate([charge, discharge, rest]).tobytes(),
    }


def _run(flash: Path, days: int, heap_kb: int) -> tuple[int, object, str]:
    """The count of readings, the last of them, and all that was printed besides telemetry."""
    for record in flash.glob("gauge-*"):
        record.unlink()
    job, output = flash / "job.py", flash / "output"
    job.write_text(JOB.format(days=days, heap_kb=heap_kb))
    command = find_interpreter().script_command(job, heap_kb=1024)
    environment = {**os.environ, "MICROPYPATH": "lib"}
    with (
        output.open("wb") as file,
        subprocess.Popen(
            command, cwd=flash, env=environment, stdin=subprocess.PIPE, stdout=file, stderr=file
        ) as process,
    ):
        process.wait()  # with stdin open and silent, like a port that nobody types at
    readings, last, printed = 0, b"", b""
    with output.open("rb") as lines:
        for line in lines:
            if line.startswith(b"$CE1,R") and line.endswith(b"\r\n"):
                readings, last = readings + 1, line
            elif not line.startswith(b"$"):
                printed += line
    return readings, parse(last), printed.decode(errors="replace").strip()


if __name__ == "__main__":
    print(measure(int(sys.argv[1])) if sys.argv[1:] else measure())
