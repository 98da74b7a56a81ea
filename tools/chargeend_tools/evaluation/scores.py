"""`evaluate --score`: the figures that the manual gives, for any logs, as tables."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from math import isnan

from chargeend_tools.calibration.charger import with_guesses_mended
from chargeend_tools.calibration.charges import Charge
from chargeend_tools.calibration.inputs import full_charges
from chargeend_tools.config_file import ConfigFile
from chargeend_tools.errors import InputError
from chargeend_tools.evaluation import cycles, faults, figures, mismatches, rules, tiers
from chargeend_tools.evaluation.tables import figure_cells, on_two_lines, print_meanings, print_table
from chargeend_tools.interpreter import find_interpreter
from chargeend_tools.logs.log import Log
from chargeend_tools.progress import progress
from chargeend_tools.terminal import printable

TIERS = {
    "paper, calibrated": "the published method, after `calibrate` on the charges that are not scored",
    "preset": "this gauge when new, without anything that `calibrate` fitted",
    "learned": f"this gauge after it has seen {tiers.LEARNING_CHARGES} earlier charges",
    "calibrated": "this gauge when new, after `calibrate` on the charges that are not scored",
}


class Scores:
    """Prints the tables for one set of logs."""

    def __init__(self, logs: Sequence[Log], given: ConfigFile, all_full: bool) -> None:
        self._logs, self._given, self._all_full = logs, given, all_full
        self._rules_config = with_guesses_mended(logs, given.config)  # the usual rules cannot learn a charger
        self.cycle_results: list[dict[str, cycles.CycleResult]] = []

    @cached_property
    def charges(self) -> list[Charge]:
        return full_charges(self._logs, self._given.config, self._all_full)

    def print(self, which: str) -> None:
        """`all` passes over those that the logs are too short for, as long as one is left."""
        print(f"The gauge runs under {find_interpreter().name}.")
        print("Errors are in percentage points of SOC, and lower is better.")
        parts = {"charges": self._print_tiers, "misfits": self._print_mismatches, "life": self._print_logs}
        _each_that_can(parts.values() if which == "all" else [parts[which]])

    def _print_tiers(self) -> None:
        charges = self.charges
        with progress("Scoring charges") as on_progress:
            scored = tiers.score_tiers(charges, self._given, self._rules_config, on_progress)
        print(
            f"\nThe end of a charge, started from 35 points low to 15 high. Charges scored: {scored.scored}"
        )
        blank = ["-"] * len(figures.MEANINGS)
        rows = [[name, *(figure_cells(own) if own else blank)] for name, own in scored.rows.items()]
        print_table(["", *on_two_lines(figures.MEANINGS)], rows)
        print_meanings(rules.MEANINGS | TIERS)
        print_meanings(figures.MEANINGS)

    def _print_mismatches(self) -> None:
        charges = self.charges
        with progress("Scoring charger mismatches") as on_progress:
            scored = mismatches.score_mismatches(charges, self._given, on_progress)
        meanings = {name: figures.MEANINGS[name] for name in ("end-of-charge error", "premature full")}
        meanings |= mismatches.MEANINGS
        titles = (
            "A charger that does not match the config: "
            f"the gauge, after {mismatches.LEARNING_CHARGES} charges on it.",
            "The same for a counter that resets at full.",
        )
        for place, title in enumerate(titles):
            print(f"\n{title}")
            rows = [[name, *_cells(both[place], 2)] for name, both in scored.items()]
            print_table(["charger", *on_two_lines(meanings)], rows)
        print_meanings(meanings)

    def _print_logs(self) -> None:
        refusals = []
        for log in self._logs:
            try:
                with progress("Scoring whole cycles") as on_progress:
                    self.cycle_results.append(
                        cycles.score_cycles(log, self._given, self._rules_config, on_progress)
                    )
            except InputError as refusal:
                refusals.append(refusal)
            else:
                _print_cycles(log, self.cycle_results[-1])
        if not self.cycle_results:
            raise refusals[0]
        print_meanings(faults.MEANINGS)
        print_meanings({name: rules.MEANINGS[name] for name in cycles.RULES})
        print_meanings(cycles.MEANINGS)
        for each in refusals:
            print(printable(f"left out: {each}"))


def _print_cycles(log: Log, results: dict[str, cycles.CycleResult]) -> None:
    truth = "its true_pct" if log.true_pct is not None else "a count from its full charges"
    after = f"after {faults.LEARNING_CYCLES} cycles"
    print(f"\nThe mean error through {printable(log.name)}, {after}, against {truth}.")
    rows = [
        [name, *_cells([each.figures.mean, *(each.errors(pct).mean for pct in each.rules_pct.values())])]
        for name, each in results.items()
    ]
    print_table(["scenario", "this gauge", *cycles.RULES], rows)
    print("\nMore about this gauge.")
    rows = [[name, *_cells(each.figures[1:])] for name, each in results.items()]
    print_table(["scenario", *on_two_lines(cycles.MEANINGS)], rows)


def _each_that_can(parts: Iterable[Callable[[], None]]) -> None:
    refusals, printed = [], False
    for part in parts:
        try:
            part()
            printed = True
        except InputError as refusal:
            refusals.append(refusal)
    if not printed:
        raise refusals[0]
    for reason in dict.fromkeys(map(str, refusals)):
        print("\n" + printable(f"not scored: {reason}"))


def _cells(values: Iterable[float], places: int = 1) -> list[str]:
    return ["-" if isnan(value) else f"{value:.{places}f}" for value in values]
