"""An evaluation in numbers."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from statistics import fmean, median

import numpy as np
from rich import box
from rich.console import Console
from rich.table import Table

from chargeend_tools.evaluation import rules
from chargeend_tools.evaluation.experiments import ERROR_PCT, Evaluation, Experiment
from chargeend_tools.evaluation.figures import MEANINGS, Figures, largest_jump, score
from chargeend_tools.evaluation.trials import LEAST_TO_GO_PCT, PAPER_ERRORS_PCT, Outcome
from chargeend_tools.interpreter import find_interpreter
from chargeend_tools.terminal import printable

BEFORE_FULL_MIN = (30, 10, 5, 1, 0)
WIDEST = 200  # a narrow terminal may wrap a table, but no figure is cut short to fit it
METHOD_MEANINGS = rules.MEANINGS | {
    "paper": "the published method, which corrects the count from the voltage alone",
    "corridor": "this gauge's default method",
}


def print_evaluation(evaluation: Evaluation, method: str) -> None:
    """First how the config's `method` does, then the other methods, and last the paper's experiments."""
    for charge in evaluation.too_short:
        reason = f"too short to correct over; a trial needs {LEAST_TO_GO_PCT} % to go"
        print(printable(f"left out: {charge.name}: {reason}"))
    tried, own = len(evaluation.experiments[0].outcomes), score(evaluation.methods[method])
    print(f"Full charges tried: {tried}, under {find_interpreter().name}\n")
    print(
        f"With this config (method {method}), the SOC is off by {own.end_error:.1f} points on average "
        "over the last tenth of a charge.\n"
    )
    print_methods(evaluation.methods)
    _print_papers_experiments(evaluation)


def _print_papers_experiments(evaluation: Evaluation) -> None:
    print(
        "\nThe rest repeats the experiments of the published paper. It matters only if you use method paper."
    )
    print(f"\nFigures 7 to 9: medians over the charges, with alpha 1 and a start {-ERROR_PCT} points low.")
    print_table(
        [
            "figure",
            "threshold",
            "gamma",
            "correction begins\nbefore full",
            "corrected in the\nlast 10 min",
            "largest\njump",
        ],
        [_experiment_row(experiment) for experiment in evaluation.experiments],
    )
    print(
        "\nFigure 10: method paper's mean error with this config's other keys, by the time left before full."
    )
    print_table(
        ["started", *(f"{minutes} min" for minutes in BEFORE_FULL_MIN)],
        list(_convergence_rows(evaluation.methods["paper"])),
    )


def print_methods(methods: Mapping[str, Sequence[Outcome]]) -> None:
    print("The end of a charge, with the SOC started from 35 percentage points too low to 15 too high.")
    print("The errors are in points, and lower is better.")
    rows = [[method, *figure_cells(score(outcomes))] for method, outcomes in methods.items()]
    print_table(["method", *on_two_lines(MEANINGS)], rows)
    print_meanings({name: METHOD_MEANINGS[name] for name in methods})
    print_meanings(MEANINGS)


def on_two_lines(headings: Iterable[str]) -> list[str]:
    """So that a table fits 80 columns."""
    return ["\n".join(heading.rsplit(" ", 1)) for heading in headings]


def print_meanings(meanings: Mapping[str, str]) -> None:
    print()
    width = max(map(len, meanings)) + 2
    for figure, meaning in meanings.items():
        print(f"  {figure:{width}}{meaning}")


def figure_cells(figures: Figures) -> list[str]:
    *points, falls = figures
    return [*(f"{value:.2f}" for value in points), str(falls)]


def _experiment_row(experiment: Experiment) -> list[str]:
    outcomes = experiment.outcomes
    begins_s = [outcome.charge.to_full_s[outcome.correcting].max(initial=0) for outcome in outcomes]
    late_gain_pct = [_error_pct(outcome, 0) - _error_pct(outcome, 10) for outcome in outcomes]
    return [
        str(experiment.figure),
        "/".join(map(str, experiment.thresholds_mv.values())) + " mV",
        f"{experiment.gamma_pct / 100:g}",
        f"{median(begins_s) / 60:.0f} min",
        _signed(median(late_gain_pct)),
        f"{median(map(largest_jump, outcomes)):.1f}",
    ]


def _convergence_rows(outcomes: Sequence[Outcome]) -> Iterator[list[str]]:
    for error_pct in PAPER_ERRORS_PCT:
        alike = [outcome for outcome in outcomes if outcome.trial.error_pct == error_pct]
        means_pct = [fmean(_error_pct(outcome, minutes) for outcome in alike) for minutes in BEFORE_FULL_MIN]
        yield [f"{-error_pct} low", *map(_signed, means_pct)]


def _error_pct(outcome: Outcome, before_full_min: float) -> float:
    return float(np.interp(-60 * before_full_min, -outcome.charge.to_full_s, outcome.error_pct))


def _signed(points: float) -> str:
    return f"{points:+.1f}" if round(points, 1) else "0.0"


def print_table(headings: Sequence[str], rows: Sequence[Sequence[str]]) -> None:
    table = Table(box=box.SIMPLE_HEAD, show_edge=False)
    for column, heading in enumerate(headings):
        table.add_column(heading, justify="right" if column else "left")
    for row in rows:
        table.add_row(*row)
    Console(markup=False, highlight=False, width=WIDEST).print(table)
