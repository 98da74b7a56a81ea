"""Recording readings as a native log whose replay gives the board's SOC exactly."""

import time
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime
from pathlib import Path
from typing import TextIO

from chargeend_tools.bench.telemetry import Reading
from chargeend_tools.logs.native import MODE_NAMES, RECORD_EXTRAS, RECORD_HEADER, VERSION, state_cell
from chargeend_tools.output import Output, check_outputs


class Recorder:
    """A row either follows the one before without a break, or carries the gauge's state."""

    def __init__(self, file: TextIO) -> None:
        self._file = file
        self._last: Reading | None = None
        self._last_seen_s = 0.0
        self._is_chained = False
        self._time_ms = 0
        self.rows = 0
        self.breaks = 0

    def break_chain(self) -> None:
        self._is_chained = False

    def add(self, reading: Reading) -> bool:
        """False if the reading cannot be recorded until the board has sent its state."""
        follows = self._is_chained and self._last is not None and reading.number == self._last.number + 1
        self._is_chained = follows or bool(reading.state)
        if not self._is_chained:
            return False
        if self._last is None:
            self._begin(len(reading.cells_mv))
        elif follows:
            self._time_ms += reading.dt_ms
        else:
            self._time_ms += max(reading.dt_ms, self._unseen_ms(self._last, reading))
            self.breaks += 1
        cells = [
            _decimal(self._time_ms, 3),
            *(_decimal(value, 3) for value in (reading.current_ma, reading.v_max_mv, reading.v_min_mv)),
            *(_decimal(value, 1) for value in (reading.t_min_dc, reading.t_max_dc)),
            MODE_NAMES[reading.mode],
            *(_decimal(value, 2) for value in (reading.baseline, reading.soc)),
            "" if follows else state_cell(reading.state),
            "" if self.rows else str(VERSION),
            datetime.now().astimezone().isoformat(timespec="milliseconds"),
            *(_decimal(value, 2) for value in (reading.least_soc, reading.most_soc)),
            str(reading.warnings),
            *(_decimal(cell_mv, 3) for cell_mv in reading.cells_mv),
        ]
        self._file.write(",".join(cells) + "\n")
        self._file.flush()
        self._last, self._last_seen_s = reading, time.monotonic()
        self.rows += 1
        return True

    def _begin(self, cells: int) -> None:
        """What the file held is given up only now that there is a row to put in its place."""
        if self._file.seekable() and self._file.tell():
            self._file.seek(0)
            self._file.truncate()
        names = [RECORD_HEADER, RECORD_EXTRAS, *(f"cell_{number}_v" for number in range(1, cells + 1))]
        self._file.write(",".join(names) + "\n")

    def _unseen_ms(self, last: Reading, reading: Reading) -> int:
        """By the board's clock where it kept running, and by the host's where it may not have."""
        on_board_s = reading.uptime_s - (last.uptime_s if reading.number > last.number else 0)
        return max(on_board_s * 1000, round((time.monotonic() - self._last_seen_s) * 1000))


@contextmanager
def recording(path: Path, force: bool = False) -> Iterator[Recorder]:
    """Even an earlier recording needs `force`, since it cannot be made again. No empty one is left behind."""
    check_outputs([Output(path)], [], force)
    with path.open("a", encoding="utf-8", newline="") as file:
        recorder = Recorder(file)
        try:
            yield recorder
        finally:
            file.close()
            if path.is_file() and not path.stat().st_size:
                path.unlink()


def _decimal(value: int | None, places: int) -> str:
    return "" if value is None else f"{value / 10**places:.{places}f}"
