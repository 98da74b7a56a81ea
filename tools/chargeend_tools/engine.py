"""Running logs through the device's own Gauge, under MicroPython."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargeend.warnings import CHARGES_END_SHORT
from chargeend_tools.logs.log import Log
from chargeend_tools.progress import OnProgress, unwatched
from chargeend_tools.scenario import (
    BLOCK_ROWS,
    Action,
    Ask,
    Interrupt,
    Outcome,
    Reopen,
    Reset,
    Samples,
    Scenario,
    Show,
    play,
)

SAMPLE_FIELDS = ("dt_ms", "mode", "current_ma", "v_max_mv", "v_min_mv", "t_min_dc", "t_max_dc")
_WATCHED = ("baseline", "correcting", "least_soc", "most_soc", "warnings", "ended_mv", "ended_ma")


class Job(NamedTuple):
    """A fresh gauge on one log. The states in a board's record are followed unless `start_soc` is given."""

    config: dict[str, Any]
    log: Log
    start_soc: int | None = None  # hundredths of a percent; None starts from the first voltage


@dataclass(frozen=True)
class Resumed:
    """A job whose gauge has a past, or whose board is reset on the way."""

    job: Job
    state: bytes | None = None  # an earlier `Run.state`, from which it goes on without a break
    resets: Sequence[int] = ()  # rows before which it is saved, made anew from that state, and interrupted


class Learned(NamedTuple):
    """The gauge's properties of these names, at the end of a run."""

    capacity_mah: int = 0
    health_pct: int = 0
    offset_ma: int = 0
    full_mv: int = 0
    tail_ma: int = 0
    charges_learned: int = 0


def _no_rows() -> NDArray[np.int32]:
    return np.zeros(0, np.int32)


@dataclass(frozen=True)
class Run:
    """What the gauge showed after each row of a job's log, in hundredths of a percent, and how it ended."""

    soc: NDArray[np.int32]
    baseline: NDArray[np.int32]
    correcting: NDArray[np.bool_]
    state: bytes
    bad_readings: int
    least_soc: NDArray[np.int32] = field(default_factory=_no_rows)
    most_soc: NDArray[np.int32] = field(default_factory=_no_rows)
    warnings: NDArray[np.int32] = field(default_factory=_no_rows)  # the bits of chargeend.warnings
    ended_mv: int = 0  # where the last charge that was warned of ended; 0 if there was none
    ended_ma: int = 0
    learned: Learned = field(default_factory=Learned)


def run_gauge(
    jobs: Iterable[tuple[dict[str, Any], Log, int | None] | Resumed], on_progress: OnProgress = unwatched
) -> list[Run]:
    """One Run per job, all from a single MicroPython process."""
    batch = [job if isinstance(job, Resumed) else Resumed(Job(*job)) for job in jobs]
    return [_run(each) for each in play(map(_scenario, batch), on_progress, integers=True)]


def _scenario(job: Resumed) -> Scenario:
    return Scenario(job.job.config, _events(job), arguments={"soc": job.job.start_soc}, watch=_WATCHED)


def _events(job: Resumed) -> Iterator[Samples | Action]:
    _, log, start_soc = job.job
    if job.state is not None:
        yield Reopen(start_soc, job.state)
    states = log.states if start_soc is None and job.state is None else {}
    gaps, resets = set(log.gaps.tolist()), {int(row) for row in job.resets if 0 <= row < len(log)}
    cuts = {*range(0, len(log), BLOCK_ROWS), len(log), *gaps, *resets, *states}
    cuts.update(row + 1 for row in states)
    for start, stop in pairwise(sorted(cuts)):
        if start in states:
            yield from (Reopen(state=states[start]), Show())
            continue
        if start in resets:
            yield Reset()
        elif start in gaps:
            yield Interrupt()
        yield Samples(sample_table(log, slice(start, stop)))
    yield from map(Ask, ("state", "bad_readings", *Learned._fields))


def sample_table(log: Log, rows: slice = slice(None)) -> NDArray[np.float64]:
    """A column for each field of a Sample."""
    return np.column_stack([getattr(log, name)[rows] for name in SAMPLE_FIELDS])


def _run(outcome: Outcome) -> Run:
    soc, shown, (state, bad_readings, *learned) = outcome
    last_warned = np.flatnonzero(shown["warnings"] & CHARGES_END_SHORT)[-1:]
    return Run(
        soc=soc,
        baseline=shown["baseline"],
        correcting=shown["correcting"] != 0,
        state=state,
        bad_readings=bad_readings,
        least_soc=shown["least_soc"],
        most_soc=shown["most_soc"],
        warnings=shown["warnings"],
        ended_mv=int(shown["ended_mv"][last_warned].sum()),
        ended_ma=int(shown["ended_ma"][last_warned].sum()),
        learned=Learned(*learned),
    )
