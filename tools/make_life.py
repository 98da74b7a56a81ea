"""Simulate the multi-cycle logs in traces/life. Needs PyBaMM: `pip install -e ".[simulate]"`.

python tools/make_life.py [NAME ...]
"""

import json
import os
import sys
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path
from random import Random
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

FOLDER = Path(__file__).parent / "chargeend_tools" / "traces" / "life"
SENSOR_GAIN, SENSOR_OFFSET_C = 1.01, 0.0008
NOISE_C, NOISE_V = 0.0004, 0.001
ROOM_C = 25
COLDEST_CHARGE_C = 5  # a colder cell is warmed before it is charged

Floats = NDArray[np.float64]


class Step(NamedTuple):
    instruction: str  # in PyBaMM's words
    celsius: int = ROOM_C
    fault: str | None = None  # "board off" leaves its rows out; "stuck current" logs 0 A

    @property
    def mode(self) -> str:
        return "ac" if self.instruction.startswith(("Charge", "Hold")) else "idle"

    @property
    def ends_full(self) -> bool:
        return self.instruction.startswith("Hold")

    @property
    def ends_empty(self) -> bool:
        return self.instruction.startswith("Discharge") and "until" in self.instruction


@dataclass(frozen=True)
class Recipe:
    parameter_set: str
    config: dict[str, Any]
    steps: list[Step]
    start_soc: float = 0.9
    row_s: int = 120


def loads(*spells: tuple[float, int], celsius: int = ROOM_C, fault: str | None = None) -> list[Step]:
    return [
        Step(f"Discharge at {rate_c} C for {minutes} minutes", celsius, fault) for rate_c, minutes in spells
    ]


def rest(minutes: int = 20, celsius: int = ROOM_C) -> Step:
    return Step(f"Rest for {minutes} minutes", celsius)


def to_empty(rate_c: float, volts: float = 3.0, celsius: int = ROOM_C) -> list[Step]:
    return [Step(f"Discharge at {rate_c} C until {volts} V", celsius), rest(20, celsius)]


def to_full(rate_c: float, volts: float = 4.2, celsius: int = ROOM_C) -> list[Step]:
    charge = (f"Charge at {rate_c} C until {volts} V", f"Hold at {volts} V until 0.05 C")
    return [*(Step(each, celsius) for each in charge), rest(20, celsius)]


def demo() -> Recipe:
    cycles = [
        loads((0.1, 5), (0.8, 12), (0.2, 15), (1.0, 10), (0.1, 15), (0.6, 15)),
        loads((0.5, 30), (0.2, 30), (0.8, 15), (0.3, 30)),
        loads((0.4, 30), (0.1, 30), (0.6, 15)) + loads((0.3, 50), fault="board off") + loads((0.2, 40)),
    ]
    steps = [step for cycle in cycles for step in (*cycle, *to_empty(0.4), *to_full(0.7))]
    return Recipe("OKane2022", {"chemistry": "nmc", "capacity_mah": 5000}, steps, 0.72, row_s=30)


def cold() -> Recipe:
    """Every cycle runs to the cut-off, through a winter and out of it again."""
    steps = to_full(0.5)
    for celsius in (25, 20, 10, 0, -10, -20, -5, 15, 25):
        steps += [rest(20, celsius), *loads((0.8, 15), (0.2, 30), (0.6, 20), celsius=celsius)]
        steps += to_empty(0.8, celsius=celsius) + to_full(0.6, celsius=max(celsius, COLDEST_CHARGE_C))
    config = {"chemistry": "nmc", "capacity_mah": 5000, "full_mv": 4200, "tail_ma": 250, "empty_mv": 3000}
    return Recipe("OKane2022", config, steps)


def irregular() -> Recipe:
    """An LFP cell under chance loads and rests, with part charges. Only some cycles reach the cut-off."""
    dice, steps = Random(7), to_full(0.5, 3.6)
    for depth_pct in (100, 55, 100, 40, 75, 100, 65, 45, 100):
        drawn_pct, is_topped_up = 0.0, False
        while drawn_pct < min(depth_pct, 70) - 10:
            rate_c, share_pct = dice.choice([0.15, 0.3, 0.5, 0.8, 1.2]), dice.uniform(6, 14)
            steps += loads((rate_c, round(0.6 * share_pct / rate_c)))
            steps += [rest(dice.choice([6, 16, 40]))] * (dice.random() < 0.3)
            drawn_pct += share_pct
            if drawn_pct > 35 and not is_topped_up and dice.random() < 0.3:
                steps.append(Step("Charge at 0.5 C for 18 minutes"))
                drawn_pct, is_topped_up = drawn_pct - 15, True
        steps += to_empty(dice.choice([0.2, 0.4, 0.6]), 2.8) if depth_pct == 100 else [rest(10)]
        steps += to_full(dice.choice([0.4, 0.7]), 3.6)
    config = {"chemistry": "lfp", "capacity_mah": 2300, "full_mv": 3600, "tail_ma": 115, "empty_mv": 2800}
    return Recipe("Prada2013", config, steps, 0.8, row_s=90)


def bad_day() -> Recipe:
    """Nine like cycles. In the second, the current sensor reads nothing while 30 % flows out."""
    steps = to_full(0.5)
    for cycle in range(9):
        steps += loads((0.6, 25), (0.2, 30))
        steps += loads((0.5, 36), fault="stuck current" if cycle == 1 else None)
        steps += to_empty(0.4) + to_full(0.7)
    config = {"chemistry": "nmc", "capacity_mah": 5000, "full_mv": 4200, "tail_ma": 250, "empty_mv": 3000}
    return Recipe("Mohtat2020", config, steps)


RECIPES = {"nmc": demo, "cold": cold, "irregular": irregular, "bad_day": bad_day}


def simulate(recipe: Recipe) -> Any:
    """A PyBaMM solution with a cycle for each step."""
    os.environ["PYBAMM_DISABLE_TELEMETRY"] = "true"  # read when PyBaMM is imported
    import pybamm

    steps = [pybamm.step.string(each.instruction, temperature=f"{each.celsius}oC") for each in recipe.steps]
    simulation = pybamm.Simulation(
        pybamm.lithium_ion.DFN(),
        parameter_values=pybamm.ParameterValues(recipe.parameter_set),
        experiment=pybamm.Experiment(steps, period=f"{recipe.row_s / 15} seconds"),
    )
    solution = simulation.solve(initial_soc=recipe.start_soc)
    if len(solution.cycles) != len(steps):
        raise SystemExit(f"PyBaMM stopped after {len(solution.cycles)} of {len(steps)} steps")
    return solution


def true_pct(charge_ah: Floats, full_rows: list[int], empty_rows: list[int]) -> Floats:
    """100 % at each full charge and 0 % at each cut-off. A cycle with no cut-off has the others' median."""
    rows = np.arange(len(charge_ah))
    depth_ah = np.interp(rows, full_rows, charge_ah[full_rows]) - charge_ah
    usable_ah = np.full(len(rows), np.median(depth_ah[empty_rows]))
    for start, stop in pairwise([0, *full_rows, len(rows)]):
        for row in (row for row in empty_rows if start <= row < stop):
            usable_ah[start:stop] = depth_ah[row]
    return np.clip(100 - 100 * depth_ah / usable_ah, 0, 100)


def measure(recipe: Recipe, solution: Any) -> str:
    """The native log that imperfect sensors would make, with the true SOC."""
    solved_s, solved_ah = solution["Time [s]"].entries, -solution["Discharge capacity [A.h]"].entries
    ends_s = [cycle["Time [s]"].entries[-1] for cycle in solution.cycles]

    # A row falls on the last moment of each step, so that the cut-off and the termination current show.
    rows_s = [
        np.linspace(start, end, max(1, round((end - start) / recipe.row_s)) + 1)[1:]
        for start, end in pairwise([0, *ends_s])
    ]
    time_s, last_rows = np.concatenate(rows_s), np.cumsum([len(each) for each in rows_s]) - 1
    charge_ah = np.interp(time_s, solved_s, solved_ah)
    noise, one_c_a = np.random.default_rng(1), recipe.config["capacity_mah"] / 1000
    current_a = np.diff(charge_ah, prepend=0) * 3600 / np.diff(time_s, prepend=0)
    current_a = noise.normal(current_a * SENSOR_GAIN + SENSOR_OFFSET_C * one_c_a, NOISE_C * one_c_a)
    volts = noise.normal(np.interp(time_s - 0.01, solved_s, solution["Voltage [V]"].entries), NOISE_V)
    endings = list(zip(recipe.steps, last_rows.tolist(), strict=True))
    full_rows = [row for step, row in endings if step.ends_full]
    truth = true_pct(charge_ah, full_rows, [row for step, row in endings if step.ends_empty])

    first = full_rows[0] + 1 if recipe.steps[0].mode == "ac" else 0  # an opening charge only sets the scene
    lines = ["time_s,current_a,v_max,v_min,t_min,t_max,mode,true_pct"]
    for row in range(first, len(time_s)):
        step = recipe.steps[np.searchsorted(last_rows, row)]
        if step.fault != "board off":
            read_a = 0 if step.fault == "stuck current" else current_a[row]
            readings = f"{read_a:.3f},{volts[row]:.3f},{volts[row]:.3f},{step.celsius},{step.celsius}"
            lines.append(f"{time_s[row] - time_s[first]:.1f},{readings},{step.mode},{truth[row]:.1f}")
    return "\n".join(lines) + "\n"


def main(names: list[str]) -> None:
    if unknown := set(names) - RECIPES.keys():
        raise SystemExit(f"no log is called {min(unknown)}; expected {', '.join(RECIPES)}")
    for name in names or RECIPES:
        recipe = RECIPES[name]()
        (FOLDER / f"{name}.csv").write_text(measure(recipe, simulate(recipe)))
        (FOLDER / f"{name}.json").write_text(json.dumps(recipe.config) + "\n")


if __name__ == "__main__":
    main(sys.argv[1:])
