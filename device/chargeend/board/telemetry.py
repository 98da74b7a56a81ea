"""What the board tells the host. docs/firmware.md gives the format.

Readings are numbered. A host that holds the gauge's state after one reading can repeat every later step
exactly, for as long as the numbers run on unbroken. After a break, the next reading carries the state.
"""

from ..units import const
from .line import Line

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from ..gauge import Gauge
    from ..sample import Sample
    from .console import Console
    from .sensing import Sensing

CORRECTING = const(1)
FULL = const(2)
ANCHORED = const(4)
IMBALANCED = const(8)
FRONT_END_DOWN = const(16)

_WRAP = const(1_000_000_000)
_SPARE_BYTES = const(512)  # of the queue: readings leave it for notes and answers, which are said but once
_FIELD_CHARS = const(300)  # a driver's error may be of any length


class Telemetry:
    def __init__(self, console: "Console") -> None:
        self._console = console
        self._line = Line(console)
        self._number = self._uptime_s = self._uptime_rest_ms = 0
        self.state_wanted = True

    def break_chain(self) -> None:
        """The gauge was changed by something other than a step: skip a number, so that the host knows."""
        self._number += 1
        self.state_wanted = True

    def reading(self, sample: "Sample", gauge: "Gauge", sensing: "Sensing", blocked: "int | None") -> None:
        self._number = (self._number + 1) % _WRAP
        passed_ms = self._uptime_rest_ms + sample.dt_ms
        self._uptime_s = (self._uptime_s + passed_ms // 1000) % _WRAP
        self._uptime_rest_ms = passed_ms % 1000
        line, front_end = self._line, sensing.front_end
        line.begin(b"R")
        line.number(self._number)
        line.number(self._uptime_s)
        self._add_sample(sample)
        self._add_gauge(gauge, FRONT_END_DOWN if sensing.trouble else 0)
        line.number(front_end.faults)
        line.number(front_end.fets)
        line.number(blocked)
        line.number(front_end.bus_errors)
        line.number(sensing.outages)
        separator = b","
        for cell_mv in front_end.cells_mv:
            line.number(cell_mv, separator)
            separator = b";"
        # The state is large and costs heap, so it waits until the host has taken all that went before.
        with_state = self.state_wanted and not self._console.queued_bytes
        line.binary(gauge.state() if with_state else b"")
        line.end()
        if not self._console.commit(_SPARE_BYTES):
            self.state_wanted = True
        elif with_state:
            self.state_wanted = False

    def info(self, config: "Config", period_ms: int, notes: "list[str]") -> None:
        """Sent with all its notes or not at all, since a host stops asking once it has the I line."""
        words = config["board"]["front_end"]["driver"], config["chemistry"], config["method"]
        self._build(b"I", words + (config["cells"], config["capacity_mah"], config["tail_ma"], period_ms))
        for text in notes:
            self._build(b"N", (text,))
        self._console.commit()

    def note(self, text: str) -> None:
        self._build(b"N", (text,))
        self._console.commit()

    def answer(self, done: bool, text: str) -> None:
        self._build(b"A", ("ok" if done else "refused", text))
        self._console.commit()

    def _build(self, kind: bytes, fields: "tuple[object, ...]") -> None:
        self._line.begin(kind)
        for field in fields:
            self._line.text(str(field)[:_FIELD_CHARS].encode())
        self._line.end()

    def _add_sample(self, sample: "Sample") -> None:
        line = self._line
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
