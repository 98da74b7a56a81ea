"""A run in a few lines: what the log held, how the gauge did on it, what it learned and what it warns of."""

from typing import Any

import numpy as np

from chargeend import Gauge
from chargeend.cell.parameters import KNOT_PPM
from chargeend.guesses import typed
from chargeend_tools.engine import Job, Run
from chargeend_tools.interpreter import find_interpreter
from chargeend_tools.logs.log import Log
from chargeend_tools.logs.readings import CELL_MV
from chargeend_tools.replay.comparison import Comparison
from chargeend_tools.replay.corrections import find_corrections
from chargeend_tools.terminal import printable
from chargeend_tools.warnings import word_warnings

LISTED_CORRECTIONS = 5
OFF_LABEL = (
    0.05  # a capacity this far off moves the reference by more than the errors that it is to tell apart
)
DAY_S = 86400


def summarise(
    job: Job, run: Run, states_ignored: str | None = None, comparison: Comparison | None = None
) -> str:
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
        "Reference": _reference(comparison, run.learned.capacity_mah) if comparison else [],
        "Error": _errors(comparison, config["method"]) if comparison else [],
        "Learned": _learned(run, gauge, config)
        if config["method"] == "corridor" and config["learning"]
        else [],
        "Imbalance": ["the cells were far apart when the highest was last full"] * gauge.imbalanced,
        "Bad readings": [f"{run.bad_readings:,} set aside by the gauge"] * bool(run.bad_readings),
        "Warning": _warnings(log, run),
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
    corrections = find_corrections(log, run)
    largest = sorted(corrections, key=lambda each: -abs(each.points))[:LISTED_CORRECTIONS]
    lines = [
        f"{each.points:+.2f} points; began at {_clock(log, each.first_row)}, "
        f"at {run.soc[each.first_row - 1] / 100:.2f} %"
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
    if gauge.full or method != "corridor":
        return ", full" * gauge.full
    standing = "anchored" if gauge.anchored else "a guess"
    return f", {standing}: between {gauge.least_soc / 100:.1f} and {gauge.most_soc / 100:.1f} %"


def _reference(comparison: Comparison, learned_mah: int) -> list[str]:
    if not (reference := comparison.reference):
        return ["none: the log holds no full charge to count from"]
    origin = "measured to empty" if reference.is_capacity_measured else "the label"
    lines = [
        f"the SOC counted from {_counted(len(reference.full_rows), 'full charge')}, "
        f"out of {reference.capacity_mah:.0f} mAh ({origin})"
    ]
    if (share := comparison.share_known(reference.soc_pct)) < 0.95:
        lines.append(f"it covers {100 * share:.0f} % of the logged time, since no count crosses a gap")
    if not reference.is_capacity_measured and abs(learned_mah / reference.capacity_mah - 1) > OFF_LABEL:
        lines.append(
            "the gauge doubts that label; if it is wrong, so is the reference, in the counter's favour"
        )
    return lines


def _errors(comparison: Comparison, method: str) -> list[str]:
    lines = []
    for truth, truth_pct in comparison.truths().items():
        lines.append(f"in points, against {truth}:")
        for name, shown_pct in comparison.rivals(method).items():
            if error := comparison.error(shown_pct, truth_pct):
                lines.append(f"  {name:18}{error.mean:5.1f} on average, {error.worst:4.1f} at worst")
                if shown_pct is comparison.soc_pct and method == "corridor":
                    lines[-1] += (
                        f"; within its range {comparison.share_inside(truth_pct) or 0:.0%} of the time"
                    )
    return [line.replace("%", " %") for line in lines]


def _learned(run: Run, gauge: Gauge, config: dict[str, Any]) -> list[str]:
    learned, pack = run.learned, gauge.pack
    known_pct = pack.curve_knots * KNOT_PPM // 10_000 if pack else 0

    def charger(key: str, value: int, unit: str) -> str:
        origin = "" if value != config[key] else " (as typed)" if typed(config, key) else " (a first guess)"
        return f"{value} {unit}{origin}"

    return [
        f"the corridor, from {_counted(learned.charges_learned, 'full charge')}"
        if learned.charges_learned
        else "no corridor: no charge was fit to teach one",
        *[f"the discharge curve, down to {max(0, 100 - known_pct)} %"] * bool(known_pct),
        f"capacity {learned.capacity_mah} mAh ({learned.health_pct} % of rated), "
        f"current offset {learned.offset_ma} mA",
        f"a charger that ends at {charger('full_mv', learned.full_mv, 'mV a cell')} "
        f"and {charger('tail_ma', learned.tail_ma, 'mA')}",
    ]


def _warnings(log: Log, run: Run) -> list[str]:
    """Each warning that was ever raised, and when."""
    lines, ever = [], int(np.bitwise_or.reduce(run.warnings))
    for bit in (1 << place for place in range(ever.bit_length()) if ever >> place & 1):
        rows = np.flatnonzero(run.warnings & bit)
        until = "" if rows[-1] == len(log) - 1 else f" to {_clock(log, rows[-1] + 1)}"
        until += ", on and off" * bool((np.diff(rows) > 1).any())
        lines += [
            f"from {_clock(log, rows[0])}{until}: {words}"
            for words in word_warnings(bit, run.ended_mv, run.ended_ma)
        ]
    return lines


def _counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def _clock(log: Log, row: int) -> str:
    """Since the first row: h:mm:ss, or in a long log the day, as on the plot."""
    if log.time_s[-1] - log.time_s[0] > 3 * DAY_S:
        return f"day {(log.time_s[row] - log.time_s[0]) / DAY_S:.2f}"
    minutes, seconds = divmod(round(log.time_s[row] - log.time_s[0]), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
