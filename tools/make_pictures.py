"""Redraw the manual's pictures of the gauge, in docs/img, from the device's own code."""

from pathlib import Path

from matplotlib.figure import Figure

from chargeend import Gauge, make_config
from chargeend.cell.model import CellModel
from chargeend.estimation.usable import LEAST_USABLE_PPM
from chargeend.sampling.window import Window
from chargeend_tools.demo.cycles import first_cycle, last_cycle
from chargeend_tools.demo.pictures import draw_cycle, draw_interval
from chargeend_tools.evaluation.style import BLUE, GREEN, ORANGE, PINK

FOLDER = Path(__file__).parent.parent / "docs" / "img"
LOADS_C = [twentieths / 20 for twentieths in range(1, 41)]
COLOURS_BY_CELSIUS = {25: ORANGE, 10: PINK, 0: GREEN, -10: BLUE}


def usable_pct(chemistry: str, load_c: float, celsius: int) -> float:
    """What a new gauge's cell model expects a steady load to draw, as a share of the capacity."""
    config = make_config({"chemistry": chemistry, "capacity_mah": 3000})
    parameters, window = Gauge(config).parameters, Window()
    assert parameters
    window.t_min_dc, window.has_temperature = 10 * celsius, True
    cell = CellModel(config, parameters, window)
    cell.mean_bp = cell.peak_bp = round(10_000 * load_c)
    return max(cell.usable_ppm(), LEAST_USABLE_PPM) / 10_000


def draw_usable_capacity() -> Figure:
    figure = Figure(figsize=(10, 3.8), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for axes, chemistry in zip(panels, ("nmc", "lfp"), strict=True):
        for celsius, colour in COLOURS_BY_CELSIUS.items():
            shares_pct = [usable_pct(chemistry, load_c, celsius) for load_c in LOADS_C]
            axes.plot(LOADS_C, shares_pct, color=colour, linewidth=2, label=f"{celsius} °C")
        axes.plot(0.2, 100, "ko", label="C/5 at 25 °C: the capacity")
        axes.set(xlabel="steady load (C)", xlim=(0, LOADS_C[-1]), ylim=(0, 105))
        axes.set_title(f"The {chemistry.upper()} preset", loc="left", size=11)
        axes.grid(alpha=0.25)
        axes.spines[["top", "right"]].set_visible(False)
    panels[0].set_ylabel("usable capacity (% of the capacity)")
    panels[1].legend(loc="lower left", frameon=False)
    return figure


if __name__ == "__main__":
    draw_cycle(first_cycle()).savefig(FOLDER / "demo.png", dpi=110)
    draw_interval(last_cycle()).savefig(FOLDER / "range.png", dpi=110)
    draw_usable_capacity().savefig(FOLDER / "usable-capacity.png", dpi=110)
