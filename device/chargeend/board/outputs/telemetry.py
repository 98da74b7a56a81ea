"""What the board tells the host. docs/formats.md gives the format.

Readings are numbered. A host that holds the gauge's state after one reading can repeat every later step
exactly, for as long as the numbers run on unbroken. After a break, the next reading carries the state.
"""

from ... import __version__
from ...units import const
from ..heap import state_of
from .line import FRAME_BYTES, Line

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ...config import Config
    from ...gauge import Gauge
    from ...sample import Sample
    from ..console import Console
    from ..history import History
    from ..sensing import Sensing

CORRECTING = const(1)
FULL = const(2)
ANCHORED = const(4)
IMBALANCED = const(8)
FRONT_END_DOWN = const(16)

_WRAP = const(1_000_000_000)
_READING_BYTES = const(864)  # at most, with 32 cells and the history, but without the state
_SPARE_BYTES = const(384)  # of the queue: readings leave it for notes and answers, which are sent only once
_FIELD_CHARS = const(300)  # a driver's error may be of any length
_HISTORY_EVERY_MS = const(10_000)


class Telemetry:
    def __init__(self, console: "Console") -> None:
        self._console = console
        self._line = Line(console.queue)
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
        with_state = self.state_wanted and not console.queue.size  # it is large, so it needs an empty queue
        if history and not self._history_in_ms:
            self._add_history(history)
        line.begin(b"R")
        line.number(self._number)
        line.number(self._uptime_s)
        _add_sample(line, sample)
        _add_gauge(line, gauge, bool(sensing.trouble))
        _add_front_end(line, sensing, blocked)
        line.binary(self._take_state(gauge) if with_state else b"")
        _add_later_fields(line, gauge, sensing.front_end.zero_ua)
        line.end()

    def fit_state(self, gauge: "Gauge") -> bytes:
        """The gauge's state, once the queue can hold a reading that carries it."""
        state = state_of(gauge)
        self._console.widen(len(state) * 4 // 3 + _READING_BYTES + _SPARE_BYTES)
        return state

    def info(self, config: "Config", period_ms: int, notes: "list[str]", board_id: str = "") -> None:
        """Sent with all its notes or not at all, since a host stops asking once it has the I line."""
        words = config["board"]["front_end"]["driver"], config["chemistry"], config["method"]
        numbers = config["cells"], config["capacity_mah"], config["tail_ma"], period_ms
        self._send_once(
            [(b"I", words + numbers + (board_id, __version__))] + [(b"N", (text,)) for text in notes]
        )
        self._history_in_ms = 0

    def note(self, text: str) -> None:
        self._send_once([(b"N", (text,))])

    def answer(self, outcome: str, text: str) -> None:
        """The outcome is ok, refused, or failed for a change that was made and not saved."""
        self._send_once([(b"A", (outcome, text))])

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

    def _take_state(self, gauge: "Gauge") -> bytes:
        try:
            state = self.fit_state(gauge)
        except MemoryError:  # the reading matters more; the next one tries again
            return b""
        self.state_wanted = False
        return state

    def _add_history(self, history: "History") -> None:
        self._history_in_ms = _HISTORY_EVERY_MS
        line = self._line
        line.begin(b"H")
        line.total(history.charged.charge)
        line.total(history.discharged.charge)
        line.total(history.charged.energy)
        line.total(history.discharged.energy)
        line.number(history.cycles)
        line.number(history.deepest_mah)
        line.number(history.latest_mah)
        line.number(history.mean_mah)
        line.number(history.fulls)
        line.number(history.empties)
        line.number(history.lowest_mv or None)
        line.number(history.highest_mv or None)
        line.number(None if history.since_full_s < 0 else history.since_full_s)
        line.total(history.charged.meter)
        line.total(history.discharged.meter)
        line.end()


def _add_sample(line: Line, sample: "Sample") -> None:
    line.number(sample.dt_ms)
    line.number(sample.mode)
    line.number(sample.current_ma)
    line.number(sample.v_max_mv)
    line.number(sample.v_min_mv)
    line.number(sample.t_min_dc)
    line.number(sample.t_max_dc)


def _add_gauge(line: Line, gauge: "Gauge", is_front_end_down: bool) -> None:
    flags = gauge.correcting * CORRECTING | gauge.full * FULL | gauge.anchored * ANCHORED
    flags |= gauge.imbalanced * IMBALANCED | is_front_end_down * FRONT_END_DOWN
    line.number(gauge.baseline)
    line.number(gauge.soc)
    line.number(flags)
    line.number(gauge.time_to_full_s())
    line.number(gauge.capacity_mah)
    line.number(gauge.health_pct)
    line.number(gauge.offset_ma)
    line.number(gauge.charges_learned)
    line.number(gauge.bad_readings)


def _add_front_end(line: Line, sensing: "Sensing", blocked: "int | None") -> None:
    front_end = sensing.front_end
    line.number(front_end.faults)
    line.number(front_end.fets)
    line.number(blocked)
    line.number(front_end.bus_errors)
    line.number(sensing.outages)
    for index in range(len(front_end.cells_mv)):
        line.number(front_end.cells_mv[index], b";" if index else b",")


def _add_later_fields(line: Line, gauge: "Gauge", zero_ua: int) -> None:
    """New fields go at the end, where older readers skip them."""
    line.number(gauge.least_soc)
    line.number(gauge.most_soc)
    line.number(gauge.time_to_empty_s())
    line.number(gauge.warnings)
    line.number(gauge.ended_mv or None)
    line.number(gauge.ended_ma if gauge.ended_mv else None)
    line.number(gauge.full_mv)
    line.number(gauge.tail_ma)
    line.number(zero_ua)
    line.number(gauge.usable_mah)
    line.number(gauge.remaining_mah)
    line.number(gauge.capacity_measured)
    line.number(gauge.delivered_mah or None)
