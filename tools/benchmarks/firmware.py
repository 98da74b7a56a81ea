"""The whole firmware, as deployed, through simulated days in a small heap on the unix port."""

import json
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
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

HEAP_KB = 96
PERIOD_MS = 5000
TOOLS_DIR = Path(chargeend_tools.__file__).parent


@dataclass(frozen=True)
class Figures:
    driver: str
    heap_kb: int
    held_bytes: list[int]  # at the end of each day, after a collection; the simulated chip is in it too
    readings: int
    charges_learned: int

    @property
    def growth_bytes(self) -> int:
        """From the end of the first day to the end of the last."""
        return self.held_bytes[-1] - self.held_bytes[0]


def measure(days: int, driver: str = "bq769x2") -> Figures:
    """A 4s pack is cycled once a day. Raises ToolError if the firmware does not last, as for want of heap."""
    settings = json.loads((TOOLS_DIR / "traces" / "nmc_cccv.json").read_text())
    settings["cells"] = 4
    settings["board"] = {
        "period_ms": PERIOD_MS,
        "charger": {"pin": 14, "active": "low"},
        "charge_allow": {"pin": 16},
        "front_end": default_front_end(driver, "pico", 4, settings["capacity_mah"]),
    }
    config_file = ConfigFile(settings, make_config(settings))
    with tempfile.TemporaryDirectory(prefix="chargeend-") as scratch:
        flash = Path(scratch)
        files = make_bundle(config_file)
        files |= compile_package(TOOLS_DIR / "on_micropython", "lib/chargeend_tools/on_micropython")
        write_files({**files, "day": _one_day(config_file)}, flash)
        readings, last_reading, ending = _run(flash, days)
    held_bytes = json.loads(ending) if ending.startswith("[") else []
    if len(held_bytes) < days or not last_reading:
        raise ToolError(f"the firmware stopped after {readings} readings: {ending}")
    return Figures(driver, HEAP_KB, held_bytes, readings, last_reading.charges_learned)


def _one_day(config_file: ConfigFile) -> bytes:
    """A shipped charge, the same backward as a discharge, and then rest."""
    log = read_log(TOOLS_DIR / "traces" / "nmc_cccv_warm.csv", config_file.config)
    charge = np.frombuffer(playback_rows(log), np.int32).reshape(len(log), -1)
    discharge = charge[::-1].copy()
    discharge[:, 1] = IDLE
    discharge[:, 3:5] -= discharge[:, 2:3] // 20  # a drop of 25 mΩ, where the charge had a rise
    discharge[:, 2] *= -1
    rest = charge[:1].copy()
    rest[0, :3] = 86_400_000 - 2 * log.dt_ms.sum() + PERIOD_MS, IDLE, 0
    return np.concatenate([charge, discharge, rest]).tobytes()


def _run(flash: Path, days: int) -> tuple[int, Reading | None, str]:
    """The count of readings, the last of them, and all else that was printed."""
    job = flash / "job.py"
    job.write_text(
        "from chargeend_tools.on_micropython.soak_job import soak\n" + f"soak(open('day', 'rb'), {days})\n"
    )
    output = flash / "output"
    with (
        output.open("wb") as file,
        subprocess.Popen(
            find_interpreter().script_command(job, heap_kb=HEAP_KB),
            cwd=flash,
            env={**os.environ, "MICROPYPATH": "lib"},
            stdin=subprocess.PIPE,  # open and silent, like a port that nobody types at
            stdout=file,
            stderr=file,
        ) as process,
    ):
        process.wait()
    readings, last, printed = 0, b"", []
    with output.open("rb") as lines:
        for line in lines:
            if line.startswith(b"$CE1,R"):
                readings, last = readings + 1, line
            elif line.strip() and not line.startswith(b"$"):
                printed.append(line.decode(errors="replace").strip())
    reading = parse(last)
    return readings, reading if isinstance(reading, Reading) else None, " ".join(printed)


if __name__ == "__main__":
    print(measure(int(sys.argv[1]) if sys.argv[1:] else 30))
