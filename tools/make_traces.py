"""Simulate the charges in chargeend_tools/traces. Needs PyBaMM: `pip install -e ".[simulate]"`."""

import json
import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

FOLDER = Path(__file__).parent / "chargeend_tools" / "traces"
AMBIENT_C = {"warm": 25, "cold": 5}
START_SOC = 0.1
ROW_S = 10
REST_BEFORE_S = 120
REST_AFTER_S = 600
OVERSHOOT_V = 0.003  # a stepped charger stops only after it has read the full voltage


@dataclass(frozen=True)
class Cell:
    chemistry: str
    parameter_set: str
    capacity_mah: int
    full_mv: int
    steps: tuple[tuple[float, float], ...]  # the stepped charge before its last step: (C-rate, until volts)


@dataclass(frozen=True)
class Charger:
    name: str
    mode: str
    tail_c: float
    instructions: list[str]  # in PyBaMM's words


CELLS = (
    Cell("nmc", "OKane2022", 5000, 4200, ((1.0, 4.06), (0.7, 4.11), (0.45, 4.15), (0.25, 4.18))),
    Cell("lfp", "Prada2013", 2300, 3600, ((1.0, 3.47), (0.6, 3.49), (0.3, 3.52))),
)


def cccv(cell: Cell) -> Charger:
    full_v = cell.full_mv / 1000
    return Charger(
        "cccv", "ac", 0.05, [f"Charge at 0.7 C until {full_v} V", f"Hold at {full_v} V until 0.05 C"]
    )


def stepped(cell: Cell) -> Charger:
    steps = (*cell.steps, (0.1, cell.full_mv / 1000 + OVERSHOOT_V))
    return Charger("stepped", "dc", 0.1, [f"Charge at {rate} C until {volts:.3f} V" for rate, volts in steps])


def simulate(cell: Cell, charger: Charger, ambient_c: int) -> Any:
    """A rest, the charge and a rest, as the three cycles of a PyBaMM solution."""
    os.environ["PYBAMM_DISABLE_TELEMETRY"] = "true"  # read when PyBaMM is imported
    import pybamm

    parameters = pybamm.ParameterValues(cell.parameter_set)
    parameters["Ambient temperature [K]"] = parameters["Initial temperature [K]"] = ambient_c + 273.15
    experiment = pybamm.Experiment(
        [
            f"Rest for {REST_BEFORE_S} seconds",
            tuple(charger.instructions),
            f"Rest for {REST_AFTER_S} seconds",
        ],
        period="1 second",
    )
    simulation = pybamm.Simulation(
        pybamm.lithium_ion.DFN(), parameter_values=parameters, experiment=experiment
    )
    return simulation.solve(initial_soc=START_SOC)


def measure(solution: Any, cell: Cell, mode: str, ambient_c: int, noise: np.random.Generator) -> str:
    """The native log that noisy sensors would make. One row falls on the last moment of the charge."""
    solved_s = solution["Time [s]"].entries
    end_s = solution.cycles[1]["Time [s]"].entries[-1]
    time_s = end_s + ROW_S * np.arange(-(end_s // ROW_S), REST_AFTER_S // ROW_S)
    charged_ah = -np.interp(time_s, solved_s, solution["Discharge capacity [A.h]"].entries)
    current_a = np.diff(charged_ah, prepend=charged_ah[0]) * 3600 / ROW_S
    volts = np.interp(time_s, solved_s, solution["Voltage [V]"].entries)
    charging = (time_s > REST_BEFORE_S) & (time_s <= end_s)

    lines = ["time_s,current_a,v_max,v_min,t_min,t_max,mode"]
    for row in range(len(time_s)):
        amperes = noise.normal(current_a[row], cell.capacity_mah / 1e6)
        v_max, v_min = noise.normal([volts[row], volts[row] - 0.008], 0.001)
        t_min, t_max = noise.normal([ambient_c - 0.5, ambient_c + 0.5], 0.1)
        readings = f"{amperes:.3f},{v_max:.3f},{v_min:.3f},{t_min:.1f},{t_max:.1f}"
        lines.append(f"{row * ROW_S},{readings},{mode if charging[row] else 'idle'}")
    return "\n".join(lines) + "\n"


def main() -> None:
    noise = np.random.default_rng(1)
    for cell in CELLS:
        for charger in (cccv(cell), stepped(cell)):
            stem = f"{cell.chemistry}_{charger.name}"
            config = {
                "chemistry": cell.chemistry,
                "capacity_mah": cell.capacity_mah,
                "full_mv": cell.full_mv,
                "tail_ma": round(charger.tail_c * cell.capacity_mah),
            }
            (FOLDER / f"{stem}.json").write_text(json.dumps(config) + "\n")
            for climate, ambient_c in AMBIENT_C.items():
                log = measure(simulate(cell, charger, ambient_c), cell, charger.mode, ambient_c, noise)
                (FOLDER / f"{stem}_{climate}.csv").write_text(log)
                print(f"{stem}_{climate}.csv")


if __name__ == "__main__":
    main()
