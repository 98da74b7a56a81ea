"""The three methods on one charge, against the truth."""

from collections.abc import Mapping, Sequence

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from chargeend_tools.evaluation.plots import STYLES, Lines, draw_soc, minutes
from chargeend_tools.evaluation.trials import Outcome


def draw_comparison(
    methods: Mapping[str, Sequence[Outcome]], errors_pct: Sequence[int], title: str
) -> Figure:
    """A column for each starting error: the SOC above, and how far it is from the truth below."""
    figure = Figure(figsize=(10, 5.4), layout="constrained")
    figure.suptitle(title, parse_math=False)
    grid = figure.subplots(2, len(errors_pct), sharex=True, sharey="row", height_ratios=(2, 1), squeeze=False)
    for error_pct, (above, below) in zip(errors_pct, grid.T, strict=True):
        lines = {
            method: (next(each for each in outcomes if each.trial.error_pct == error_pct), STYLES[method])
            for method, outcomes in methods.items()
        }
        draw_soc(lines, above)
        above.set_title(f"Started {abs(error_pct)} points {'low' if error_pct < 0 else 'high'}")
        _draw_errors(lines, below)
        for axes in (above, below):
            axes.label_outer()
            axes.spines[["top", "right"]].set_visible(False)
    return figure


def _draw_errors(lines: Lines, axes: Axes) -> None:
    for outcome, style in lines.values():
        axes.plot(minutes(outcome.charge), outcome.error_pct, **style)
    axes.axhline(0, color="k", linestyle="--", linewidth=1.2)
    axes.set(xlabel="minutes before full", ylabel="error (points)")
    axes.grid(alpha=0.3)
