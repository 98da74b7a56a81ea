"""Running logs through the device's own Gauge, under MicroPython."""

import json
import struct
import subprocess
import tempfile
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.errors import ToolError
from chargeend_tools.interpreter import find_interpreter
from chargeend_tools.logs.log import Log
from chargeend_tools.on_micropython import replay_job as protocol
from chargeend_tools.progress import OnProgress, unwatched

BLOCK_ROWS = 4096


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
    with tempfile.TemporaryDirectory(prefix="chargeend-") as scratch:
        orders, results = Path(scratch, "orders"), Path(scratch, "results")
        with orders.open("wb") as file:
            for order, payload in _orders(batch):
                file.write(struct.pack(protocol.HEADER, order, len(payload)) + payload)
        endings = _carry_out(orders, results, on_progress)
        rows = np.fromfile(results, np.int16).reshape(-1, protocol.SHOWN)
    shown = np.split(rows, np.cumsum([len(each.job.log) for each in batch], dtype=int))[:-1]
    return [
        Run(
            soc=part[:, 0].astype(np.int32),
            baseline=part[:, 1].astype(np.int32),
            correcting=part[:, 2] != 0,
            state=bytes.fromhex(ending["state"]),
            bad_readings=ending["bad_readings"],
            least_soc=part[:, 3].astype(np.int32),
            most_soc=part[:, 4].astype(np.int32),
            warnings=part[:, 5].astype(np.int32),
            ended_mv=ending["ended"][0],
            ended_ma=ending["ended"][1],
            learned=Learned(**ending["learned"]),
        )
        for part, ending in zip(shown, endings, strict=True)
    ]


def _orders(batch: list[Resumed]) -> Iterator[tuple[int, bytes]]:
    sent = None
    for each in batch:
        config, log, start_soc = each.job
        if config is not sent:
            yield protocol.CONFIG, json.dumps(sent := config).encode()
        yield protocol.NEW, b"null" if start_soc is None else b"%d" % start_soc
        if each.state is not None:
            yield protocol.RESUME, each.state
        states = log.states if start_soc is None and each.state is None else {}
        gaps, resets = set(log.gaps.tolist()), {int(row) for row in each.resets if 0 <= row < len(log)}
        cuts = {*range(0, len(log), BLOCK_ROWS), len(log), *gaps, *resets, *states}
        cuts.update(row + 1 for row in states)
        for start, stop in pairwise(sorted(cuts)):
            if start in states:
                yield protocol.ADOPT, states[start]
                continue
            if start in resets:
                yield protocol.RESET, b""
            elif start in gaps:
                yield protocol.INTERRUPT, b""
            yield protocol.STEP, _samples(log, slice(start, stop))
        yield protocol.FINISH, b""


def _samples(log: Log, rows: slice) -> bytes:
    fields = (log.dt_ms, log.mode, log.current_ma, log.v_max_mv, log.v_min_mv, log.t_min_dc, log.t_max_dc)
    words = np.append(rows.stop - rows.start, np.column_stack([column[rows] for column in fields]))
    missing = np.flatnonzero(np.isnan(words))
    words[missing] = 0
    return np.concatenate([words, missing]).astype(np.int32).tobytes()


def _carry_out(orders: Path, results: Path, on_progress: OnProgress) -> list[dict[str, Any]]:
    """Run the orders; returns the closing report of each job."""
    interpreter = find_interpreter()
    command = interpreter.script_command(Path(protocol.__file__), str(orders), str(results))
    size_bytes, endings, last_words = orders.stat().st_size, [], "it gave no reason"
    with subprocess.Popen(
        command,
        env=interpreter.environment(),
        stdin=subprocess.DEVNULL,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        errors="replace",
    ) as process:
        for line in process.stdout or ():
            if not line.startswith('{"'):
                last_words = line.strip() or last_words
            elif "state" in (report := json.loads(line)):
                endings.append(report)
            else:
                on_progress(report["done_bytes"] / size_bytes)
    if process.returncode or not results.exists():
        raise ToolError(f"the gauge failed under {interpreter.name}: {last_words}")
    return endings
