"""How the gauge, uncertainty interval, the truth and the other methods look in every plot."""

from typing import Any

from matplotlib.axes import Axes

Style = dict[str, Any]

# Colour-blind eyes can tell these apart.
BLUE, ORANGE, GREEN, PINK, GREY = "#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b0b0b0"

TRUTH: Style = {"color": "black", "linestyle": "--", "linewidth": 1.2}
GAUGE: Style = {"color": BLUE, "linewidth": 2.2}
BAND: Style = {"color": BLUE, "alpha": 0.2, "linewidth": 0}


def legend_above(axes: Axes) -> None:
    """In one line over the axes, where it hides no curve."""
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=6, frameon=False, borderaxespad=0)
