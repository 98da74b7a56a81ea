"""What the board tells the host. docs/firmware.md gives the format.

Readings are numbered. A host that holds the gauge's state after one reading can repeat every later step
exactly, for as long as the numbers run on unbroken. After a break, the next reading carries the state.
"""

from ..units import const
from .line import FRAME_BYTES, NUMBER_BYTES, Line

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from ..gauge import Gauge
    from ..sample import Sample
    from .console import Console
    from .history import History
    from .sensing import Sensing

CORRECTING = const(1)
FULL = const(2)
ANCHORED = const(4)
IMBALANCED = const(8)
FRONT_END_DOWN = const(16)

_WRAP = const(1_000_000_000)
_NUMBERS = const(33 + 17)  # in a reading, without its cells, and in the history
_CELL_BYTES = const(5)
_SPARE_BYTES = const(384)  # of the queue: readings leave it for notes and answers, which are said but once
_FIELD_CHARS = const(300)  # a driver's error may be of any length
_HISTORY_EVERY_MS = const(10_000)
_SEMICOLON = const(59)


class Telemetry:
    def __init__(self, console: "Console") -> None:
        self._console = console
        self._line = Line(console)
        self._number = self._uptime_s = self._uptime_rest_ms = self._history_in_ms = 0
        self.state_wanted, self._sends_state = True, False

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
        """With the history before it, when that is due. Like a step, it keeps to small call frames."""
        self._count(sample.dt_ms)
        if not self._has_room(sensing):
            self.state_wanted = True
            return
        # The state is large, so it waits for all before it to go.
        self._sends_state = self.state_wanted and not self._console.size
        if history and not self._history_in_ms:
            self._add_history(history)
        self._line.begin(b"R")
        self._add_sample(sample)
        self._add_gauge(gauge, FRONT_END_DOWN if sensing.trouble else 0)
        self._add_board(sensing, blocked)
        self._add_cells(sensing.front_end.cells_mv)
        self._add_state(gauge)
        self._add_outlook(gauge)
        self._line.number(sensing.front_end.zero_ua)
        self._line.end()

    def info(self, config: "Config", period_ms: int, notes: "list[str]", board_id: str = "") -> None:
        """Sent with all its notes or not at all, since a host stops asking once it has the I line."""
        words = config["board"]["front_end"]["driver"], config["chemistry"], config["method"]
        numbers = config["cells"], config["capacity_mah"], config["tail_ma"], period_ms
        self._say([(b"I", words + numbers + (board_id,))] + [(b"N", (text,)) for text in notes])
        self._history_in_ms = 0

    def note(self, text: str) -> None:
        self._say([(b"N", (text,))])

    def answer(self, done: bool, text: str) -> None:
        self._say([(b"A", ("ok" if done else "refused", text))])

    def _say(self, lines: "list[tuple[bytes, tuple[object, ...]]]") -> None:
        texts = [",".join(str(field)[:_FIELD_CHARS] for field in fields).encode() for _, fields in lines]
        if self._console.make_room(sum(FRAME_BYTES + 1 + len(text) for text in texts)):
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

    def _has_room(self, sensing: "Sensing") -> bool:
        most_bytes = 2 * FRAME_BYTES + _NUMBERS * NUMBER_BYTES + len(sensing.front_end.cells_mv) * _CELL_BYTES
        return self._console.is_heard() and self._console.make_room(most_bytes + _SPARE_BYTES)

    def _add_sample(self, sample: "Sample") -> None:
        line = self._line
        line.number(self._number)
        line.number(self._uptime_s)
        line.number(sample.dt_ms)
        line.number(sample.mode)
        line.number(sample.current_ma)
        line.number(sample.v_max_mv)
        line.number(sample.v_min_mv)
        line.number(sample.t_min_dc)
        line.number(sample.t_max_dc)

    def _add_gauge(self, gauge: "Gauge", flags: int) -> None:
        line = self._line
        flags |= gauge.correcting * CORRECTING | gauge.full * FULL
        flags |= gauge.anchored * ANCHORED | gauge.imbalanced * IMBALANCED
        line.number(gauge.baseline)
        line.number(gauge.soc)
        line.number(flags)
        line.number(gauge.time_to_full_s())
        line.number(gauge.capacity_mah)
        line.number(gauge.health_pct)
        line.number(gauge.offset_ma)
        line.number(gauge.charges_learned)
        line.number(gauge.bad_readings)

    def _add_board(self, sensing: "Sensing", blocked: "int | None") -> None:
        line, front_end = self._line, sensing.front_end
        line.number(front_end.faults)
        line.number(front_end.fets)
        line.number(blocked)
        line.number(front_end.bus_errors)
        line.number(sensing.outages)

    def _add_cells(self, cells_mv: "list[int | None]") -> None:
        self._line.number(cells_mv[0])
        for index in range(1, len(cells_mv)):
            self._line.number(cells_mv[index], _SEMICOLON)

    def _add_state(self, gauge: "Gauge") -> None:
        if self._sends_state:
            self._line.binary(gauge.state())
            self.state_wanted = False
        else:
            self._line.number(None)

    def _add_outlook(self, gauge: "Gauge") -> None:
        line = self._line
        line.number(gauge.least_soc)
        line.number(gauge.most_soc)
        line.number(gauge.time_to_empty_s())
        line.number(gauge.warnings)
        line.number(gauge.ended_mv or None)
        line.number(gauge.ended_ma if gauge.ended_mv else None)
        line.number(gauge.full_mv)
        line.number(gauge.tail_ma)

    def _add_history(self, history: "History") -> None:
        self._history_in_ms = _HISTORY_EVERY_MS
        line, charged, discharged = self._line, history.charged, history.discharged
        line.begin(b"H")
        line.large_number(charged.charge.kilo, charged.charge.micro)
        line.large_number(discharged.charge.kilo, discharged.charge.micro)
        line.large_number(charged.energy.kilo, charged.energy.micro)
        line.large_number(discharged.energy.kilo, discharged.energy.micro)
        line.number(history.cycles)
        line.number(history.deepest_mah)
        line.number(history.latest_mah)
        line.number(history.mean_mah)
        line.number(history.fulls)
        line.number(history.empties)
        line.number(history.lowest_mv or None)
        line.number(history.highest_mv or None)
        line.number(None if history.since_full_s < 0 else history.since_full_s)
        line.end()
