"""How the voltage answers the current: the pack's resistance, and whether the current's sign is right."""

from ..units import clamp, const, scale

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.model import CellModel
    from ..cell.parameters import Parameters
    from ..config import Config
    from ..sampling.window import Window

_STEP_PERMILLE = const(50)  # of 1 C: the least that moves a cell by _TELLING_MV
_LONGEST_S = const(120)  # over a longer window the charge itself moves the voltage
_TELLING_MV = const(4)
_STRETCH_PPM = const(80_000)  # even LFP's plateau mostly moves that much over this
_FIRST_STEPS = const(4)
_REMEMBERED = const(12)  # steps
# Votes for a reversed sign. A step may mislead, where voltage and current are not read at the same moment.
_STEP_VOTES = const(1)
_STRETCH_VOTES = const(3)
_SURE_VOTES = const(8)


class ResistanceLearner:
    def __init__(self, config: "Config", pack: "Parameters", window: "Window", cell: "CellModel") -> None:
        self._pack, self._window, self._cell = pack, window, cell
        self._brim_mv: int = config["brim_mv"][0]
        self._gassing: bool = config["charge_loss_pct"] > 0
        self._votes = 0  # for a reversed sign
        self.restart()

    def restart(self) -> None:
        self._voltage_mv = self._rate_permille = self._drop_uv = self._start_mv = self._stretch_ppm = 0
        self._votes = clamp(self._votes, -_STRETCH_VOTES, _STRETCH_VOTES)  # the sensor may have been rewired

    def is_reversed(self) -> bool:
        return self._votes >= _SURE_VOTES

    def review(self, may_measure: bool) -> None:
        """The voltage must go the way of a step in the current, and of the charge between steps."""
        voltage_mv, rate_permille = self._window.v_min_mv, self._cell.rate_permille
        self._stretch_ppm += self._window.counted_ppm
        if not -_STEP_PERMILLE < rate_permille - self._rate_permille < _STEP_PERMILLE:
            if voltage_mv and self._voltage_mv and self._window.dt_s <= _LONGEST_S:
                self._vote(voltage_mv - self._voltage_mv, rate_permille - self._rate_permille, _STEP_VOTES)
                if may_measure and self._is_plain(voltage_mv, rate_permille):
                    self._measure(voltage_mv - self._voltage_mv, self._cell.drop_uv - self._drop_uv)
            self._start_mv, self._stretch_ppm = voltage_mv, 0
        elif not -_STRETCH_PPM < self._stretch_ppm < _STRETCH_PPM or not self._start_mv:
            if voltage_mv and self._start_mv:
                self._vote(voltage_mv - self._start_mv, self._stretch_ppm, _STRETCH_VOTES)
            self._start_mv, self._stretch_ppm = voltage_mv, 0
        self._voltage_mv, self._rate_permille, self._drop_uv = voltage_mv, rate_permille, self._cell.drop_uv

    def _is_plain(self, voltage_mv: int, rate_permille: int) -> bool:
        """Whether only the resistance answers this step, and not gassing or the steep top of the curve."""
        if self._gassing and max(rate_permille, self._rate_permille) > 0:
            return False
        if self._pack.drop_measured < _FIRST_STEPS and not self._is_bold(rate_permille):
            return False
        calmer_mv = voltage_mv if abs(rate_permille) < abs(self._rate_permille) else self._voltage_mv
        return calmer_mv < self._brim_mv

    def _is_bold(self, rate_permille: int) -> bool:
        """A step of less than half the current drowns in the drift that the current causes."""
        return abs(rate_permille - self._rate_permille) * 2 >= max(
            abs(rate_permille), abs(self._rate_permille)
        )

    def _vote(self, rise_mv: int, cause: int, votes: int) -> None:
        if abs(rise_mv) >= _TELLING_MV:
            self._votes += votes if (rise_mv > 0) != (cause > 0) else -_STRETCH_VOTES
            self._votes = clamp(self._votes, -2 * _SURE_VOTES, 2 * _SURE_VOTES)

    def _measure(self, rise_mv: int, foretold_uv: int) -> None:
        """The first steps are averaged. Later ones move the value ever less, toward their median."""
        pack = self._pack
        pct = rise_mv * 100_000 // foretold_uv if foretold_uv else 0
        if not 10 < pct < 2000 or abs(rise_mv) < _TELLING_MV:
            return
        if 0 < pack.drop_measured < _FIRST_STEPS:
            pct = 100 + (min(pct, 300) - 100) // (pack.drop_measured + 1)
        elif pack.drop_measured:
            pct = 100 + (clamp(pct - 100, -24, 24) + pack.drop_measured // 2) // pack.drop_measured
        pack.drop_measured = min(pack.drop_measured + 1, _REMEMBERED)
        before_mv = pack.drop_mv_at_1c
        pack.drop_mv_at_1c = clamp((before_mv * pct + 50) // 100, 10, 5000)
        _keep_curve(pack, before_mv)


def _keep_curve(pack: "Parameters", before_mv: int) -> None:
    """At the load that it was made at, the curve holds whatever the resistance is thought to be."""
    change_uv = scale(pack.curve_drop_uv, pack.drop_mv_at_1c - before_mv, before_mv or 1)
    pack.curve_drop_uv = clamp(pack.curve_drop_uv + change_uv, -2_000_000, 2_000_000)
    pack.curve_shift_uv = clamp(pack.curve_shift_uv + change_uv, -1_000_000, 1_000_000)
