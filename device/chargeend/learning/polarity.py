"""Whether the current's sign is right: the voltage must go the way of its steps, and of the charge."""

from ..units import clamp, const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.model import CellModel
    from ..sampling.window import Window

_STEP_BP = const(500)  # the least that moves a cell by _LEAST_RISE_MV
_LONGEST_S = const(120)  # over a longer window the charge itself moves the voltage
_LEAST_RISE_MV = const(4)  # less is lost in the sensor's noise
_STRETCH_PPM = const(80_000)  # even LFP's plateau mostly moves that much over this

# Votes for a reversed sign. A step may mislead, where voltage and current are not read at the same moment.
_STEP_VOTES = const(1)
_STRETCH_VOTES = const(3)
_AGAINST_VOTES = const(3)  # for any change that goes the right way, so that stray ones never add up
_SURE_VOTES = const(8)  # three stretches in a row, or eight steps
_MOST_VOTES = const(16)  # either way, so that the verdict soon follows a sensor that is rewired


class PolarityCheck:
    SAVED = ["_votes", "_before_bp", "_start_mv", "_stretch_ppm"]

    def __init__(self, window: "Window", cell: "CellModel") -> None:
        self._window, self._cell = window, cell
        self._votes = self._before_bp = 0
        self.break_count()

    def break_count(self) -> None:
        self._start_mv = self._stretch_ppm = 0
        self._votes = clamp(self._votes, -_STRETCH_VOTES, _STRETCH_VOTES)  # the sensor may have been rewired

    def is_reversed(self) -> bool:
        return self._votes >= _SURE_VOTES

    def update(self) -> None:
        voltage_mv, step_bp = self._window.v_min_mv, self._cell.rate_bp - self._before_bp
        self._before_bp = self._cell.rate_bp
        self._stretch_ppm += self._window.counted_ppm
        if abs(step_bp) >= _STEP_BP:
            if self._window.dt_s <= _LONGEST_S:
                self._vote(self._cell.rise_mv, step_bp, _STEP_VOTES)
        elif self._start_mv and abs(self._stretch_ppm) < _STRETCH_PPM:
            return
        elif self._start_mv and voltage_mv:
            self._vote(voltage_mv - self._start_mv, self._stretch_ppm, _STRETCH_VOTES)
        self._start_mv, self._stretch_ppm = voltage_mv, 0

    def _vote(self, rise_mv: int, cause: int, votes: int) -> None:
        if abs(rise_mv) >= _LEAST_RISE_MV:
            self._votes += votes if (rise_mv > 0) != (cause > 0) else -_AGAINST_VOTES
            self._votes = clamp(self._votes, -_MOST_VOTES, _MOST_VOTES)
