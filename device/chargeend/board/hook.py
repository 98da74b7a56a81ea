"""The user's own function, called with each reading. Whatever it raises, the gauge goes on."""

import sys
from io import StringIO

from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from collections.abc import Callable

    from ..gauge import Gauge
    from .outputs.telemetry import Telemetry
    from .sensing import BoardSample

    OnReading = Callable[[Gauge, BoardSample], object]


class Hook:
    def __init__(self, on_reading: "OnReading", telemetry: "Telemetry") -> None:
        self._on_reading, self._telemetry = on_reading, telemetry
        self.trouble: str | None = None  # what it raised, until a call returns

    def call(self, gauge: "Gauge", sample: "BoardSample") -> None:
        soc = gauge.soc
        try:
            self._on_reading(gauge, sample)
            self.trouble = None
        except (Exception, SystemExit) as error:
            if not self.trouble:
                self.trouble = _describe(error)
                self._telemetry.note(self.trouble)
        if gauge.soc != soc:
            self._telemetry.break_chain()


def _describe(error: BaseException) -> str:
    """The error, and the innermost place of its traceback."""
    text = StringIO()
    sys.print_exception(error, text)  # type: ignore[attr-defined]
    places = [line.strip() for line in text.getvalue().split("\n") if line.startswith("  File")]
    return "on_reading raised %r (%s)" % (error, places[-1] if places else "no traceback")
