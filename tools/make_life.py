"""Simulate the life that `chargeend demo` shows. Needs PyBaMM: `pip install -e ".[simulate]"`."""

import os
from pathlib import Path
from typing import Any

import numpy as np

FOLDER = Path(__file__).parent / "chargeend_tools" / "traces" / "life"
ROW_S = 30
START_SOC = 0.72
SENSOR_GAIN, SENSOR_OFFSET_A = 1.01, 0.004

TO_EMPTY = ["Discharge at 0.4 C until 3.0 V", "Rest for 20 minutes"]
TO_FULL = ["Charge at 0.7 C until 4.2 V", "Hold at 4.2 V until 0.05 C", "Rest for 20 minutes"]
UNSEEN = "Discharge at 0.3 C for 50 minutes"  # the board is off


def load(*spells: tuple[float, int]) -> list[str]:
    return [f"Discharge at {rate_c} C for {minutes} minutes" for rate_c, minutes in spells]


CYCLES = [
    [*load((0.1, 5), (0.8, 12), (0.2, 15), (1.0, 10), (0.1, 15), (0.6, 15)), *TO_EMPTY, *TO_FULL],
    [*load((0.5, 30), (0.2, 30), (0.8, 15), (0.3, 30)), *TO_EMPTY, *TO_FULL],
    [*load((0.4, 30), (0.1, 30), (0.6, 15)), UNSEEN, *load((0.2, 40)), *TO_EMPTY, *TO_FULL],
]


def simulate(instructions: list[str]) -> Any:
    """A PyBaMM solution with a cycle for each instruction."""
    os.environ["PYBAMM_DISABLE_TELEMETRY"] = "true"  # read when PyBaMM is imported
    import pybamm

    simulation = pybamm.Simulation(
        pybamm.lithium_ion.DFN(),
        parameter_values=pybamm.ParameterValues("OKane2022"),
        experiment=pybamm.Experiment(instructions, period="1 second"),
    )
    return simulation.solve(initial_soc=START_SOC)


def measure(instructions: list[str], solution: Any) -> str:
    """The native log that imperfect sensors would make, with the true SOC: 0 % at each cut-off."""
    solved_s, solved_ah = solution["Time [s]"].entries, -solution["Discharge capacity [A.h]"].entries
    ends_s = np.array([cycle["Time [s]"].entries[-1] for cycle in solution.cycles])
    ends_ah, steps = np.interp(ends_s, solved_s, solved_ah), np.array(instructions)
    empty_ah, full_ah = (ends_ah[steps == step].mean() for step in (TO_EMPTY[0], TO_FULL[1]))

    # A row falls on the last moment of each step, so that the cut-off and the tail show.
    spans_s = zip([0, *ends_s[:-1]], ends_s, strict=True)
    rows_s = [np.linspace(start, end, round((end - start) / ROW_S) + 1)[1:] for start, end in spans_s]
    time_s, step_of_row = np.concatenate(rows_s), np.repeat(steps, [len(each) for each in rows_s])
    charge_ah = np.interp(time_s, solved_s, solved_ah)
    noise = np.random.default_rng(1)
    current_a = np.diff(charge_ah, prepend=0) * 3600 / np.diff(time_s, prepend=0)
    current_a = noise.normal(current_a * SENSOR_GAIN + SENSOR_OFFSET_A, 0.002)
    volts = noise.normal(np.interp(time_s - 0.01, solved_s, solution["Voltage [V]"].entries), 0.001)
    true_pct = np.clip(100 * (charge_ah - empty_ah) / (full_ah - empty_ah), 0, 100)

    lines = ["time_s,current_a,v_max,v_min,t_min,t_max,mode,true_pct"]
    for row in np.flatnonzero(step_of_row != UNSEEN):
        readings = f"{current_a[row]:.3f},{volts[row]:.3f},{volts[row]:.3f},25,25"
        mode = "ac" if step_of_row[row] in TO_FULL[:2] else "idle"
        lines.append(f"{time_s[row] - time_s[0]:.1f},{readings},{mode},{true_pct[row]:.1f}")
    return "\n".join(lines) + "\n"


def main() -> None:
    instructions = [step for cycle in CYCLES for step in cycle]
    (FOLDER / "nmc.csv").write_text(measure(instructions, simulate(instructions)))


if __name__ == "__main__":
    main()
