"""From a file to a Log. docs/logs.md says what is understood, what is mended and what is refused."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chargeend import IDLE
from chargeend_tools.logs.columns import Columns, choose_columns
from chargeend_tools.logs.findings import Findings
from chargeend_tools.logs.layout import find_layout
from chargeend_tools.logs.log import Log
from chargeend_tools.logs.makers import zketech_signs
from chargeend_tools.logs.modes import UNSTATED, find_charging, stated_modes
from chargeend_tools.logs.native import MODES
from chargeend_tools.logs.options import ReadOptions
from chargeend_tools.logs.readings import Readings
from chargeend_tools.logs.record import check_version, is_record, read_record
from chargeend_tools.logs.sign import check_sign, has_no_sign, signs_from_words
from chargeend_tools.logs.source import open_source
from chargeend_tools.logs.table import Table, TableReader
from chargeend_tools.logs.timeline import drop_disorder, find_gaps, time_in_ms
from chargeend_tools.progress import OnProgress, progress, unwatched
from chargeend_tools.terminal import printable

LARGEST_SWING = 5  # capacities; a larger swing of charge hints at a wrong unit


def load_logs(
    paths: Sequence[Path],
    config: dict[str, Any],
    options: ReadOptions | None = None,
    mend_records: bool = False,
) -> list[Log]:
    """Read logs for a command: progress while it lasts, then each warning once, on stderr."""
    logs: list[Log] = []
    with progress("Reading") as on_progress:

        def on_share(done: float) -> None:
            on_progress((len(logs) + done) / len(paths))

        for path in paths:
            logs.append(read_log(path, config, options, on_share, mend_records))
    for log in logs:
        for warning in log.warnings:
            print(f"warning: {printable(warning)}", file=sys.stderr)
    return logs


def read_log(
    path: Path,
    config: dict[str, Any],
    options: ReadOptions | None = None,
    on_progress: OnProgress = unwatched,
    mend_records: bool = False,
) -> Log:
    """Read any log; raises InputError rather than guess. What was mended is in the Log's warnings.

    A board's record is left just as the board saw it, unless `mend_records` makes it a log like any other.
    """
    options, findings = options or ReadOptions(), Findings(str(path))
    with np.errstate(over="ignore", invalid="ignore"):  # 1e308 is just one more impossible reading
        with open_source(Path(path), options, findings) as source:
            layout = find_layout(source.head(), findings)
            columns = choose_columns(layout, options, findings)
            check_version(layout, columns, findings)
            table = TableReader(layout, columns, options, findings).read(source, on_progress)
        time_in_ms(table, columns["time"][0], findings)
        if not mend_records and is_record(table, columns):
            log = read_record(table, columns, config, findings)
        else:
            drop_disorder(table, findings)
            log = _samples(table, columns, layout.title, config, options, findings)
            if not options.positive_current and "baseline" not in columns:  # our own output needs no check
                check_sign(log, table.lines, config["capacity_mah"], findings)
            _check_swing(log, config["capacity_mah"], findings)
            log = replace(log, mode=_modes(log, table, columns, config, options, findings))
    return replace(log, warnings=tuple(findings.warnings))


def _samples(
    table: Table,
    columns: Columns,
    title: list[str],
    config: dict[str, Any],
    options: ReadOptions,
    findings: Findings,
) -> Log:
    """The log, but for its modes."""
    readings = Readings(table, columns, config, options, findings)
    current_ma = readings.current_ma()
    v_max_mv, v_min_mv = readings.voltages_mv()
    t_min_dc, t_max_dc = readings.temperatures_dc()
    readings.report()

    dt_ms = np.diff(table.time, prepend=table.time[0]).astype(np.int64)
    if options.positive_current == "discharge":
        current_ma = 0 - current_ma
    elif has_no_sign(current_ma, config["capacity_mah"]):
        stated = [signs_from_words(table.words[each.index]) for each in columns.get("direction", ())]
        for signs in (zketech_signs(title, dt_ms, current_ma, findings), *stated):
            if signs is not None:
                current_ma[signs < 0] = 0 - abs(current_ma[signs < 0])

    gaps = find_gaps(dt_ms, current_ma, config["capacity_mah"], options.max_gap_s)
    hours = dt_ms[gaps].sum() / 3_600_000
    findings.count(
        table.lines[gaps], "gap", f"of {hours:.1f} h in all not counted as charge (see --max-gap-s)"
    )
    dt_ms[gaps] = 0
    table.time /= 1000
    idle = np.full(len(dt_ms), IDLE, np.int8)
    log = Log(findings.name, table.time, dt_ms, idle, current_ma, v_max_mv, v_min_mv, t_min_dc, t_max_dc)
    return replace(
        log, true_pct=table.numbers[columns["soc_true"][0].index] if "soc_true" in columns else None
    )


def _modes(
    log: Log, table: Table, columns: Columns, config: dict[str, Any], options: ReadOptions, findings: Findings
) -> NDArray[np.int8]:
    stated = (
        stated_modes(table.words[columns["mode"][0].index], table.lines, findings)
        if "mode" in columns
        else None
    )
    if stated is not None and (stated != UNSTATED).all():
        if options.mode:
            findings.warn("it has a mode column, so --mode has no effect")
        return stated
    inferred = np.where(find_charging(log, config), np.int8(MODES[options.mode or "ac"]), np.int8(IDLE))
    return inferred if stated is None else np.where(stated == UNSTATED, inferred, stated)


def _check_swing(log: Log, capacity_mah: int, findings: Findings) -> None:
    swing_mah = np.ptp(np.nancumsum(log.current_ma * log.dt_ms)) / 3_600_000
    if swing_mah > LARGEST_SWING * capacity_mah:
        findings.warn(
            f"its charge swings by {swing_mah / capacity_mah:.0f} times the capacity; "
            "check capacity_mah, --time-unit and --current-unit"
        )
