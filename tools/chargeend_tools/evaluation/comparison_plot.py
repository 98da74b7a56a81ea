"""The three methods on one charge, against the truth."""

from collections.abc import Mapping, Sequence

from matplotlib.figure import Figure

from chargeend_tools.evaluation.plots import STYLES, TIME_LABEL, draw_soc
from chargeend_tools.evaluation.trials import Outcome


def draw_comparison(
    methods: Mapping[str, Sequence[Outcome]], errors_pct: Sequence[int], title: str
) -> Figure:
    """A panel for each starting error, side by side."""
    figure = Figure(figsize=(11, 3.6), layout="constrained")
    figure.suptitle(title, parse_math=False)
    [panels] = figure.subplots(1, len(errors_pct), sharey=True, squeeze=False)
    for error_pct, axes in zip(errors_pct, panels, strict=True):
        lines = {
            method: (next(each for each in outcomes if each.trial.error_pct == error_pct), STYLES[method])
            for method, outcomes in methods.items()
        }
        draw_soc(lines, axes)
        axes.set_title(f"Started {abs(error_pct)} points too {'low' if error_pct < 0 else 'high'}", size=11)
        axes.set_xlabel(TIME_LABEL)
        axes.label_outer()
        axes.spines[["top", "right"]].set_visible(False)
    return figure
