"""`evaluate --score`: the figures that the manual gives, for any logs, as tables."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from math import isnan

from chargeend_tools.calibration.charger import with_guesses_mended
from chargeend_tools.calibration.charges import Charge
from chargeend_tools.calibration.inputs import full_charges
from chargeend_tools.config_file import ConfigFile
from chargeend_tools.errors import InputError
from chargeend_tools.evaluation import figures, lives, misfits, tiers
from chargeend_tools.evaluation.hardships import LESSONS
from chargeend_tools.evaluation.tables import figure_cells, print_meanings, print_table
from chargeend_tools.interpreter import find_interpreter
from chargeend_tools.logs.log import Log
from chargeend_tools.progress import progress
from chargeend_tools.terminal import printable

TIERS = {
    "preset": "the gauge with the config alone, less any fits",
    "learned": f"after it has seen {tiers.LESSONS} earlier charges",
    "calibrated": "after `calibrate` on the charges that are not scored",
}


class Scores:
    """Prints the tables for one set of logs."""

    def __init__(self, logs: Sequence[Log], given: ConfigFile, all_full: bool) -> None:
        self._logs, self._given, self._all_full = logs, given, all_full
        self._told = with_guesses_mended(logs, given.config)  # the usual rules cannot learn a charger
        self.lives: list[dict[str, lives.Lived]] = []

    @cached_property
    def charges(self) -> list[Charge]:
        return full_charges(self._logs, self._given.config, self._all_full)

    def print(self, which: str) -> None:
        """`all` passes over those that the logs are too short for, as long as one is left."""
        print(f"The gauge runs under {find_interpreter().name}. In points of SOC; less is better.")
        parts = {"charges": self._print_tiers, "misfits": self._print_misfits, "life": self._print_lives}
        _each_that_can(parts.values() if which == "all" else [parts[which]])

    def _print_tiers(self) -> None:
        charges = self.charges
        with progress("Scoring charges") as on_progress:
            scored = tiers.score_tiers(charges, self._given, self._told, on_progress)
        print(
            f"\nThe end of a charge, started from 35 points low to 15 high. Charges scored: {scored.scored}"
        )
        blank = ["-"] * len(figures.MEANINGS)
        rows = [[name, *(figure_cells(own) if own else blank)] for name, own in scored.rows.items()]
        print_table(["", *figures.MEANINGS], rows)
        print_meanings(figures.MEANINGS)
        print_meanings(TIERS)

    def _print_misfits(self) -> None:
        charges = self.charges
        with progress("Scoring misfits") as on_progress:
            scored = misfits.score_misfits(charges, self._given, on_progress)
        print(f"\nA charger that differs from the config, after {misfits.LESSONS} charges on it.")
        rows = [
            [name, *_cells(ours, 2), " / ".join(_cells(synced, 2))] for name, (ours, synced) in scored.items()
        ]
        print_table(["charger", *misfits.RoughFigures._fields, "tail sync"], rows)
        print_meanings({name: figures.MEANINGS[name] for name in ("late", "early")} | misfits.MEANINGS)

    def _print_lives(self) -> None:
        refusals = []
        for log in self._logs:
            try:
                with progress("Scoring a life") as on_progress:
                    self.lives.append(lives.score_life(log, self._given, self._told, on_progress))
            except InputError as refusal:
                refusals.append(refusal)
            else:
                _print_life(log, self.lives[-1])
        if not self.lives:
            raise refusals[0]
        print_meanings(lives.MEANINGS | {"rules": "mean/p95 of each"})
        for each in refusals:
            print(printable(f"left out: {each}"))


def _print_life(log: Log, lived: dict[str, lives.Lived]) -> None:
    truth = "its true_pct" if log.true_pct is not None else "a count from its full charges"
    print(f"\nThe life in {printable(log.name)}, after {LESSONS} cycles, against {truth}.")
    rows = [
        [
            name,
            *_cells(each.figures),
            *("/".join(_cells(each.errors(pct))) for pct in each.rules_pct.values()),
        ]
        for name, each in lived.items()
    ]
    print_table(["hardship", *lives.MEANINGS, *lives.RULES], rows, tight=True)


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
