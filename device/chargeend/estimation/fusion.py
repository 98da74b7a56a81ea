"""The sources of bounds on the depth, and the one function that picks among them."""

from ..bounds import Bounds
from ..charge_end.charge_to_full import ChargeToFull
from ..sources import CUT_OFF, FULL, NONE, OCV
from ..units import const
from .ocv_bounds import OcvBounds
from .rested_full import RestedFull

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..charge_end.mixer import Mixer
    from ..charge_end.phase import ChargePhase
    from ..charge_end.table import ChargeTable
    from ..sampling.window import Window


def is_an_end(source: int) -> bool:
    """At full and at the cut-off the SOC is known exactly. Every other source only bounds it."""
    return source == FULL or source == CUT_OFF


class Fusion:
    SAVED = ["to_full", "rested"]

    def __init__(
        self,
        window: "Window",
        phase: "ChargePhase",
        to_full: ChargeToFull,
        ocv: OcvBounds,
        rested: RestedFull,
    ) -> None:
        self._window, self._phase = window, phase
        self.to_full, self.ocv, self.rested = to_full, ocv, rested
        self._at_full = Bounds()
        self._at_full.close(0)
        self.bounds = self._at_full  # those of the source that `fuse` returned

    def fuse(self, charger: "ChargeTable", mixer: "Mixer") -> int:
        """Update each source, and return the active one. Full outranks a charge, and that the OCV."""
        self.to_full.update(charger)
        if self.rested.finds_full(charger, mixer.soc_ppm, mixer.full) or self._phase.finds_full(charger):
            self.bounds = self._at_full
            return FULL
        if self._phase.current_ma:
            self.bounds = self.to_full.bounds
            return self.to_full.source if self._phase.voltage_mv else NONE
        if not self._window.v_min_mv:
            return NONE
        self.ocv.update()
        self.bounds = self.ocv.depth
        return CUT_OFF if self.ocv.finds_cut_off() else OCV

    def voltage_bounds(self, source: int) -> Bounds:
        """The active source's. A charge's are withheld just after the voltage rose, so then the OCV's."""
        if not source and self._window.v_min_mv:
            self.ocv.update()
            return self.ocv.depth
        return self.bounds
