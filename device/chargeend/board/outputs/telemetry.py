"""What the board tells the host. docs/firmware.md gives the format.

Readings are numbered. A host that holds the gauge's state after one reading can repeat every later step
exactly, for as long as the numbers run on unbroken. After a break, the next reading carries the state.
"""

from ...units import const
from .line import FRAME_BYTES, Line

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

    from ...config import Config
    from ...gauge import Gauge
    from ...sample import Sample
    from ..console import Console
    from ..history import History, Total
    from ..sensing import Sensing

CORRECTING = const(1)
FULL = const(2)
ANCHORED = const(4)
IMBALANCED = const(8)
FRONT_END_DOWN = const(16)

_WRAP = const(1_000_000_000)
_READING_BYTES = const(800)  # at most, with 32 cells and the history, but without the state
_SPARE_BYTES = const(384)  # of the queue: readings leave it for notes and answers, which are sent only once
_FIELD_CHARS = const(300)  # a driver's error may be of any length
_HISTORY_EVERY_MS = const(10_000)


class Telemetry:
    def __init__(self, console: "Console") -> None:
        self._console = console
        self._line = Line(console)
        self._number = self._uptime_s = self._uptime_rest_ms = self._history_in_ms = 0
        self.state_wanted = True

    def break_chain(self) -> None:
        """The gauge was changed by something other than a step: skip a number, so that the host knows."""
        self._number += 1
        self._history_in_ms = 0
        self.state_wanted = True

    def reading(
        self,
        sample: "Sample",
        gauge: "Gauge",
        sensing: "Sensing",
        blocked: "int | None",
        history: "History | None" = None,
    ) -> None:
        """With the history before it, when that is due."""
        self._count(sample.dt_ms)
        console, line = self._console, self._line
        if not (console.is_host_reading() and console.make_room(_READING_BYTES + _SPARE_BYTES)):
            self.state_wanted = True
            return
        with_state = self.state_wanted and not console.size  # it is large, so it waits for an empty queue
        if history and not self._history_in_ms:
            self._add_history(history)
        line.begin(b"R")
        self._add_up_to_cells(sample, gauge, sensing, blocked)
        _print_cells(sensing.front_end.cells_mv, line.file)
        if with_state:
            self._add_state(gauge)
        ended_mv = gauge.ended_mv
        print(
            "",
            gauge.least_soc,
            gauge.most_soc,
            _field(gauge.time_to_empty_s()),
            gauge.warnings,
            ended_mv or "",
            gauge.ended_ma if ended_mv else "",
            gauge.full_mv,
            gauge.tail_ma,
            sensing.front_end.zero_ua,
            sep=",",
            end="",
            file=line.file,
        )
        line.end()

    def fit_state(self, gauge: "Gauge") -> bytes:
        """The gauge's state, once the queue can hold a reading that carries it."""
        state = gauge.state()
        self._console.widen(len(state) * 4 // 3 + _READING_BYTES + _SPARE_BYTES)
        return state

    def info(self, config: "Config", period_ms: int, notes: "list[str]", board_id: str = "") -> None:
        """Sent with all its notes or not at all, since a host stops asking once it has the I line."""
        words = config["board"]["front_end"]["driver"], config["chemistry"], config["method"]
        numbers = config["cells"], config["capacity_mah"], config["tail_ma"], period_ms
        self._send_once([(b"I", words + numbers + (board_id,))] + [(b"N", (text,)) for text in notes])
        self._history_in_ms = 0

    def note(self, text: str) -> None:
        self._send_once([(b"N", (text,))])

    def answer(self, done: bool, text: str) -> None:
        self._send_once([(b"A", ("ok" if done else "refused", text))])

    def _send_once(self, lines: "list[tuple[bytes, tuple[object, ...]]]") -> None:
        texts = [",".join(str(field)[:_FIELD_CHARS] for field in fields).encode() for _, fields in lines]
        if self._console.make_room(sum(FRAME_BYTES + len(text) for text in texts)):
            for (kind, _), text in zip(lines, texts):
                self._line.begin(kind)
                self._line.text(text)
                self._line.end()
            self._console.keep()

    def _count(self, dt_ms: int) -> None:
        self._number = (self._number + 1) % _WRAP
        passed_ms = self._uptime_rest_ms + dt_ms
        self._uptime_s = (self._uptime_s + passed_ms // 1000) % _WRAP
        self._uptime_rest_ms = passed_ms % 1000
        self._history_in_ms = max(self._history_in_ms - dt_ms, 0)

    def _add_up_to_cells(
        self, sample: "Sample", gauge: "Gauge", sensing: "Sensing", blocked: "int | None"
    ) -> None:
        flags = gauge.correcting * CORRECTING | gauge.full * FULL | gauge.anchored * ANCHORED
        flags |= gauge.imbalanced * IMBALANCED | (FRONT_END_DOWN if sensing.trouble else 0)
        print(
            self._number,
            self._uptime_s,
            sample.dt_ms,
            sample.mode,
            _field(sample.current_ma),
            _field(sample.v_max_mv),
            _field(sample.v_min_mv),
            _field(sample.t_min_dc),
            _field(sample.t_max_dc),
            gauge.baseline,
            gauge.soc,
            flags,
            _field(gauge.time_to_full_s()),
            gauge.capacity_mah,
            gauge.health_pct,
            gauge.offset_ma,
            gauge.charges_learned,
            gauge.bad_readings,
            sensing.front_end.faults,
            _field(sensing.front_end.fets),
            _field(blocked),
            sensing.front_end.bus_errors,
            sensing.outages,
            sep=",",
            end=",",
            file=self._line.file,
        )

    def _add_state(self, gauge: "Gauge") -> None:
        try:
            state = self.fit_state(gauge)
        except MemoryError:  # the reading matters more; the next one tries again
            return
        self._line.binary(state)
        self.state_wanted = False

    def _add_history(self, history: "History") -> None:
        self._history_in_ms = _HISTORY_EVERY_MS
        self._line.begin(b"H")
        file = self._line.file
        _print_total(history.charged.charge, file)
        _print_total(history.discharged.charge, file)
        _print_total(history.charged.energy, file)
        _print_total(history.discharged.energy, file)
        print(
            history.cycles,
            history.deepest_mah,
            history.latest_mah,
            history.mean_mah,
            history.fulls,
            history.empties,
            history.lowest_mv or "",
            history.highest_mv or "",
            "" if history.since_full_s < 0 else history.since_full_s,
            sep=",",
            end="",
            file=file,
        )
        self._line.end()


def _field(value: "int | None") -> "int | str":
    return "" if value is None else value


def _print_cells(cells_mv: "list[int | None]", file: "Any") -> None:
    for index in range(len(cells_mv)):
        print(cells_mv[index] or "", end=";", file=file)
    file.seek(-1, 1)
    file.write(b",")


def _print_total(total: "Total", file: "Any") -> None:
    """As one number, which may be too large for a small int."""
    if total.kilo:
        print(total.kilo, end="", file=file)
        place = 100_000_000
        while place > max(total.micro, 1):
            file.write(b"0")
            place //= 10
    print(total.micro, end=",", file=file)
