"""From a file to a Log. docs/logs.md says what is understood, what is mended and what is refused."""

import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chargeend import IDLE
from chargeend_tools.logs.columns import ASSUMED, Columns, choose_columns
from chargeend_tools.logs.findings import Findings
from chargeend_tools.logs.layout import find_layout
from chargeend_tools.logs.log import Log
from chargeend_tools.logs.long_form import read_series
from chargeend_tools.logs.makers import zketech_signs
from chargeend_tools.logs.modes import UNSTATED, find_charging, stated_modes
from chargeend_tools.logs.native import MODES
from chargeend_tools.logs.options import ReadOptions
from chargeend_tools.logs.order import put_in_order
from chargeend_tools.logs.pivot import pivot
from chargeend_tools.logs.plausibility import check_charge
from chargeend_tools.logs.readings import Readings
from chargeend_tools.logs.record import check_version, is_record, read_record
from chargeend_tools.logs.sign import check_sign, has_no_sign, signs_from_words
from chargeend_tools.logs.source import open_source
from chargeend_tools.logs.table import Table, TableReader
from chargeend_tools.logs.timeline import find_gaps, time_in_ms
from chargeend_tools.progress import OnProgress, progress, unwatched
from chargeend_tools.terminal import printable

RECORD_TAKEN = (
    "time: 'time_s' in s",
    "current: 'current_a' in A",
    "voltage: 'v_max' and 'v_min' in V",
    "temperature: 't_min' and 't_max' in °C",
)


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
        table, columns, title, time_taken = _read_table(Path(path), config, options, findings, on_progress)
        if not mend_records and is_record(table, columns):
            log = replace(read_record(table, columns, config, findings), taken=RECORD_TAKEN)
        else:
            log = _samples(table, columns, title, config, options, findings)
            log = replace(log, taken=(f"time: {time_taken}", *log.taken))
            is_assumed = {
                "time": ASSUMED in time_taken.rpartition("'")[2],
                "current": not columns["current"][0].unit,
            }
            check_charge(
                log, table.lines, config, [each for each in is_assumed if is_assumed[each]], findings
            )
            if not options.positive_current and "baseline" not in columns:  # our own output needs no check
                check_sign(log, table.lines, config["capacity_mah"], findings)
            log = replace(log, mode=_modes(log, table, columns, config, options, findings))
    for column in columns.get("given_soc", ()):
        taken = (*(line for line in log.taken if not line.startswith("SOC")), f"baseline: {column.label}")
        log = replace(log, logged_pct=table.numbers[column.index], taken=taken)
    return replace(log, warnings=tuple(findings.warnings))


def _read_table(
    path: Path, config: dict[str, Any], options: ReadOptions, findings: Findings, on_progress: OnProgress
) -> tuple[Table, Columns, list[str], str]:
    """The chosen columns, with the time in ms; the lines above the headings; and how the time was read."""
    with open_source(path, options, findings) as source:
        if series := read_series(source, options, findings, on_progress):
            columns = choose_columns(series.layout, options, findings, config)
            table = pivot(series, columns, config["capacity_mah"], options.max_gap_s, findings)
            return (
                table,
                columns,
                [],
                series.time_taken + "; a value holds until the next" * series.are_changes,
            )
        layout = find_layout(source.head(), findings)
        columns = choose_columns(layout, options, findings, config)
        check_version(layout, columns, findings)
        table = TableReader(layout, columns, options, findings).read(source, on_progress)
    return table, columns, layout.title, time_in_ms(table, columns["time"][0], findings)


def _samples(
    table: Table,
    columns: Columns,
    title: list[str],
    config: dict[str, Any],
    options: ReadOptions,
    findings: Findings,
) -> Log:
    """The log, but for its modes."""
    joins = put_in_order(table, findings)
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
    see = "--time-unit and --max-gap-s" if 2 * gaps.sum() >= len(gaps) else "--max-gap-s"
    findings.count(table.lines[gaps], "gap", f"of {hours:.1f} h in all not counted as charge (see {see})")
    dt_ms[gaps] = dt_ms[joins] = 0
    table.time /= 1000
    idle = np.full(len(dt_ms), IDLE, np.int8)
    log = Log(findings.name, table.time, dt_ms, idle, current_ma, v_max_mv, v_min_mv, t_min_dc, t_max_dc)
    true_pct, logged_pct = readings.soc_pct("soc_true"), readings.soc_pct("soc_logged")
    return replace(log, true_pct=true_pct, logged_pct=logged_pct, taken=tuple(readings.taken()))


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
