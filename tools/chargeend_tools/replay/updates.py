"""Each change of a learned value in a run, with what it was measured from."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

from chargeend import sources
from chargeend_tools.engine import Job, Run

Values = Mapping[str, Any]  # tracked ones, by their path from the gauge

_POINTS = {sources.FULL: "full", sources.CUT_OFF: "the cut-off"}


class LearnedValue(NamedTuple):
    path: str
    name: str
    unit: str
    least_share: float  # smaller changes are not listed until they add up to this
    origin: Callable[[Values], str]
    measured: str | None = None  # the path of a flag, whose change is always listed
    is_routine: bool = False  # after its first measurement


class Update(NamedTuple):
    row: int
    words: str
    is_routine: bool = False  # one of a kind that most cycles bring, and not the first


def _capacity_origin(values: Values) -> str:
    start, end = (
        _POINTS.get(values[f"parameters.capacity_{each}"], "an open-circuit voltage")
        for each in ("from", "to")
    )
    return f"the charge counted from {start} to {end}" + "; only a rough estimate" * (
        not values["capacity_measured"]
    )


def _offset_origin(values: Values) -> str:
    if values["parameters.offset_from"] == sources.FULL:
        return "the charge counted from one full charge to another"
    return "the current read at rest"


VALUES = (
    LearnedValue("capacity_mah", "capacity", "mAh", 0.005, _capacity_origin, "capacity_measured"),
    LearnedValue("offset_ma", "current offset", "mA", 0.1, _offset_origin),
    LearnedValue(
        "parameters.resistance_mv_at_1c",
        "resistance",
        "mV at 1 C",
        0.25,
        lambda _: "steps in the current",
        "parameters.resistance_measured",
        is_routine=True,
    ),
    LearnedValue("parameters.lag_ppm_per_mv", "diffusion lag", "ppm per mV", 0.25, lambda _: "a cut-off"),
    *(
        LearnedValue(
            f"parameters.chargers.{place}.{key}",
            f"{mode} {name}",
            unit,
            share,
            lambda _: "charges that ended alike",
        )
        for place, mode in enumerate(("AC", "DC"))
        for key, name, unit, share in (
            ("full_mv", "CV voltage", "mV", 0.001),
            ("tail_ma", "termination current", "mA", 0.05),
        )
    ),
)
CURVES = {  # by the path of how often each was updated
    "charges_learned": "the charge-end table, from a charge to full",
    "parameters.discharges": "the OCV curve, from a discharge that began at full",
}
TRACKED = (
    *(path for value in VALUES for path in (value.path, value.measured) if path),
    *CURVES,
    *(f"parameters.{name}" for name in ("capacity_from", "capacity_to", "offset_from")),
)


def find_updates(job: Job, run: Run) -> list[Update]:
    """In order of time. What a board's state holds in the first row is the start, and no change."""
    history = [each for each in run.history if "capacity_mah" in each.values]
    if not history:
        return []
    before = [each for each in history if each.row == 0][-1].values
    listed, updates = dict(before), []
    for row, values in (each for each in history if each.row > 0):
        for value in _changed(listed, values):
            origin = "the board's saved state" if row in job.log.states else value.origin(values)
            change = f"{listed[value.path]} to {values[value.path]} {value.unit}"
            is_routine = value.is_routine and bool(value.measured and listed[value.measured])
            updates.append(Update(row, f"{value.name} {change}, from {origin}", is_routine))
            listed |= {path: values[path] for path in (value.path, value.measured) if path}
        updates += [
            Update(row, words, before[path] > 0)
            for path, words in CURVES.items()
            if values[path] > before[path]
        ]
        before = values
    return updates


def _changed(listed: Values, values: Values) -> Iterator[LearnedValue]:
    for value in VALUES:
        old, new = listed[value.path], values[value.path]
        has_moved = new != old and abs(new - old) >= value.least_share * abs(old)
        if has_moved or (value.measured and values[value.measured] and not listed[value.measured]):
            yield value
