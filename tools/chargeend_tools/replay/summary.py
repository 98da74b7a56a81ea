"""A run in a few lines: what the log held, what the gauge corrected, and what it learned."""

from dataclasses import dataclass

import numpy as np

from chargeend import Gauge
from chargeend_tools.engine import Job, Run
from chargeend_tools.interpreter import find_interpreter
from chargeend_tools.logs.log import Log
from chargeend_tools.logs.readings import CELL_MV
from chargeend_tools.terminal import printable

LISTED_CORRECTIONS = 5


@dataclass(frozen=True)
class Correction:
    first_row: int  # where the SOC left the baseline
    points: float  # the furthest that it then stood from it; positive is above


def find_corrections(run: Run) -> list[Correction]:
    corrections = []
    edges = np.flatnonzero(np.diff(run.correcting, prepend=False, append=False))
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        lead = run.soc[start:stop] - run.baseline[start:stop]
        if (abs(lead) > 1).any():  # one count is rounding
            corrections.append(
                Correction(int(start + np.argmax(lead != 0)), lead[np.argmax(abs(lead))] / 100)
            )
    return corrections


def summarise(job: Job, run: Run, states_ignored: str | None = None) -> str:
    """`states_ignored` names the option for whose sake a board's states were left out."""
    config, log, start_soc = job
    gauge = Gauge(config, state=run.state)
    if start_soc is not None:
        first, origin = 0, "as given"
    elif 0 in log.states:
        first, origin = 0, "from the board's state"
    elif (has_voltage := np.isfinite(log.v_max_mv)).any():
        first, origin = int(np.argmax(has_voltage)), "from the first voltage"
    else:
        first, origin = 0, "a guess, for want of a voltage"
    facts = {
        "Log": [printable(log.name), _contents(log)],
        "Columns": list(log.taken),
        "Gauge": [f"method {config['method']}, under {find_interpreter().name}"],
        "Board states": [f"ignored, because of {states_ignored}"]
        if states_ignored
        else [f"{len(log.states):,} followed"] * bool(log.states),
        "Start SOC": [f"{(run.soc[first] if start_soc is None else start_soc) / 100:.2f} %, {origin}"],
        "Correction": _corrections(log, run),
        "Largest step": _largest_step(log, run, first, config["method"]),
        "Final SOC": [f"{run.soc[-1] / 100:.2f} %{_standing(gauge, config['method'])}"],
        "Learned": _learned(gauge) if config["method"] == "corridor" and config["learning"] else [],
        "Imbalance": ["the cells were far apart when the highest was last full"] * gauge.imbalanced,
        "Bad readings": [f"{run.bad_readings:,} set aside by the gauge"] * bool(run.bad_readings),
    }
    return "\n".join(
        f"{'' if place else label:14}{line}"
        for label, lines in facts.items()
        for place, line in enumerate(lines)
    )


def _contents(log: Log) -> str:
    def trapezoid_ah(current_ma: np.ndarray) -> float:
        flow_ma = np.fmax(current_ma, 0)
        return float(flow_ma[1:] @ log.dt_ms[1:] + flow_ma[:-1] @ log.dt_ms[1:]) / 2 / 3.6e9

    peak_mv = np.fmax.reduce(log.v_max_mv, where=log.v_max_mv < CELL_MV[1], initial=np.nan)
    return (
        f"{len(log):,} rows over {(log.time_s[-1] - log.time_s[0]) / 3600:.3f} h; "
        f"{trapezoid_ah(log.current_ma):.3f} Ah in, {trapezoid_ah(-log.current_ma):.3f} Ah out; "
        + ("no voltage" if np.isnan(peak_mv) else f"peak cell {peak_mv / 1000:.3f} V")
    )


def _corrections(log: Log, run: Run) -> list[str]:
    corrections = find_corrections(run)
    largest = sorted(corrections, key=lambda each: -abs(each.points))[:LISTED_CORRECTIONS]
    lines = [
        f"{each.points:+.2f} points; began at {_clock(log, each.first_row)}, "
        f"at {run.baseline[each.first_row] / 100:.2f} %"
        for each in corrections
        if each in largest
    ]
    if len(corrections) > len(largest):
        lines.append(f"and {len(corrections) - len(largest):,} smaller")
    return lines or ["none"]


def _largest_step(log: Log, run: Run, first: int, method: str) -> list[str]:
    steps = np.diff(run.soc[first:])
    if not steps.any():
        return ["none"]
    row = first + 1 + int(np.argmax(abs(steps)))
    line = (
        f"{steps[row - first - 1] / 100:+.2f} points in {log.time_s[row] - log.time_s[row - 1]:.5g} s, "
        f"at {_clock(log, row)}"
    )
    jumps = np.diff(run.baseline[first:])[run.correcting[first + 1 :]]
    if method == "paper" and jumps.size:
        line += f" (the baseline's: {jumps.max() / 100:+.2f})"
    return [line]


def _standing(gauge: Gauge, method: str) -> str:
    if gauge.full:
        return ", full"
    if method != "corridor":
        return ""
    return ", anchored" if gauge.anchored else ", a guess: no recent full charge or rest vouches for it"


def _learned(gauge: Gauge) -> list[str]:
    charges = gauge.charges_learned
    return [
        f"the corridor, from {charges} full charge{'s' * (charges != 1)}"
        if charges
        else "no corridor: no charge was fit to teach one",
        f"capacity {gauge.capacity_mah} mAh ({gauge.health_pct} % of rated), "
        f"current offset {gauge.offset_ma} mA",
    ]


def _clock(log: Log, row: int) -> str:
    """h:mm:ss since the first row."""
    minutes, seconds = divmod(round(log.time_s[row] - log.time_s[0]), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
