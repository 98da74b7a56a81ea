"""Recovery of the front end: an error is reported, the readings go missing, and it is started again."""

from ..sample import Sample
from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from collections.abc import Callable

    from ..frontends import FrontEnd

_RETRY_MS = const(2000)


class BoardSample(Sample):
    """A sample with the rest of what the front end measured. The lists are refilled for each reading."""

    pack_mv: "int | None" = None
    cells_mv: "list[int | None]"  # from the pack's negative end
    temperatures_dc: "list[int | None]"


class Sensing:
    def __init__(self, front_end: "FrontEnd", note: "Callable[[str], object]") -> None:
        self.front_end = front_end
        self.trouble: str | None = None  # what is wrong, until the next good read
        self.outages = 0
        self._note = note
        self._retry_in_ms = 0
        self._cause: "object" = None

    def poll(self, elapsed_ms: int) -> None:
        front_end = self.front_end
        try:
            if front_end.started:
                front_end.poll(elapsed_ms)
                return
            self._retry_in_ms -= elapsed_ms
            if self._retry_in_ms <= 0:
                self._retry_in_ms = _RETRY_MS
                front_end.start()
        except OSError as error:
            self._fail(error)

    def read(self, sample: BoardSample) -> None:
        """Fill the sample's readings. None of them is ever left over from before."""
        self._measure(sample)
        front_end = self.front_end
        sample.pack_mv, sample.cells_mv = front_end.pack_mv, front_end.cells_mv
        sample.temperatures_dc = front_end.temperatures_dc

    def can_pause(self) -> bool:
        """Whether a pass as long as a save's, if it starts now, costs the least that it can."""
        return not self.front_end.started or self.front_end.can_pause()

    def _measure(self, sample: Sample) -> None:
        was_started = self.front_end.started
        try:
            self.front_end.read(sample)
        except OSError as error:
            if was_started:
                self._fail(error)
            return
        self._retry_in_ms = 0  # a chip that was working gets its first retry at once
        if self.front_end.trouble:
            self._fail(self.front_end.trouble)
        elif self.trouble:
            self.trouble = self._cause = None
            self._note("the front end answers again")

    def _fail(self, cause: "OSError | str") -> None:
        if cause is self._cause:  # a BMS that sleeps for days allocates nothing meanwhile
            return
        self._cause = cause
        trouble = "front end: %s" % cause
        if not self.trouble:
            self.outages += 1
        if trouble != self.trouble:
            self.trouble = trouble
            self._note(trouble)
