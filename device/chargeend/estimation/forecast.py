"""The times to full and to empty. A rate is a current in basis points (bp) of 1 C of the capacity."""

from ..charge_end.table import TO_GO_PPM
from ..units import FULL_PPM, clamp, const, interpolate, low_pass, ratio_ppm, scale

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..cell.model import CellModel
    from ..cell.parameters import Parameters
    from ..charge_end.phase import ChargePhase
    from ..charge_end.table import ChargeTable
    from ..charge_end.taper import Taper
    from ..sampling.window import Window

_S_PER_PPM_AT_1_BP = const(36)  # 3600 s · 10,000 bp / 1e6 ppm
_HIGHEST_BP = const(500_000)  # 50 C keeps each product within 31 bits

_MEAN_S = const(600)  # the load is averaged over this long, or since it began
_PAUSE_S = const(90)  # a longer pause ends it
_LEAST_LOAD_BP = const(20)  # under C/500 an outflow may be the sensor's

_NOISE_DIVISOR = const(32)  # a smaller fall in the current does not begin a taper
_FULL_PACE_S = const(500)  # a briefer stretch of a taper says less of its pace
_SLOWEST_PCT = const(200)  # a pace that is off by over a factor of two is a disturbance, as from a cloud
_FASTEST_PCT = const(50)
_MARK_DIVISOR = const(6)  # a fall by this share of the current is well clear of its noise
_PIECE_DIVISOR = const(4)  # over a fall by this share, a straight line is within 1 % of an exponential
_LONGEST_S = const(86400)  # the marks' ages stop here, to stay within 31 bits


class Forecast:
    """The table gives a taper its shape. The time that its latest stretch took gives the pace."""

    SAVED = ["_older_ma", "_older_s", "_newer_ma", "_newer_s", "_mean_ma", "_load_s"]

    def __init__(
        self,
        parameters: "Parameters",
        window: "Window",
        cell: "CellModel",
        phase: "ChargePhase",
        taper: "Taper",
    ) -> None:
        self._parameters, self._window, self._cell = parameters, window, cell
        self._phase, self._taper = phase, taper
        self._older_ma = self._older_s = self._newer_ma = self._newer_s = 0  # two marks, and their ages
        self._mean_ma = self._load_s = 0

    def update(self) -> None:
        dt_s = self._window.dt_s
        self._mark_taper(self._phase.taper_ma(), dt_s)
        if self._mean_ma >= 0 or self._cell.rest_s - dt_s < _PAUSE_S <= self._cell.rest_s:
            self._load_s = 0
        self._mean_ma = low_pass(self._mean_ma, self._window.current_ma, dt_s or 1, self._load_s)
        self._load_s += dt_s if self._load_s < _MEAN_S else 0

    def to_empty_s(self, remaining_ppm: int) -> "int | None":
        load_bp = 0 if self._phase.current_ma else self._rate_bp(-self._mean_ma)
        return remaining_ppm * _S_PER_PPM_AT_1_BP // load_bp if load_bp > _LEAST_LOAD_BP else None

    def to_full_s(self, table: "ChargeTable", to_go_ppm: int) -> "int | None":
        if self._phase.taper_ma():
            return self._taper_s(table, self._phase.cv_ma)
        current_ma = self._phase.current_ma
        if not current_ma:
            return None
        before_taper_ppm = to_go_ppm - self._to_go_ppm(table, current_ma)
        if before_taper_ppm < 0:
            return self._walk_s(table, to_go_ppm, current_ma, table.tail_ma)
        return self._stretch_s(before_taper_ppm, 2 * current_ma) + self._taper_s(table, current_ma)

    def _mark_taper(self, taper_ma: int, dt_s: int) -> None:
        """Set a mark each time that the taper's current has fallen by a sixth."""
        if self._newer_s < _LONGEST_S:
            self._older_s += dt_s
            self._newer_s += dt_s
        top_ma = self._older_ma or self._newer_ma - self._newer_ma // _NOISE_DIVISOR
        if not self._phase.current_ma or taper_ma >= top_ma:  # the current has not begun to fall
            self._newer_ma = taper_ma and max(taper_ma, self._newer_ma)
            self._older_ma = self._older_s = self._newer_s = 0
        elif 0 < taper_ma * _MARK_DIVISOR < self._newer_ma * (_MARK_DIVISOR - 1):
            self._older_ma = self._newer_ma if self._older_ma else top_ma
            self._older_s = self._newer_s
            self._newer_ma, self._newer_s = taper_ma, 0

    def _taper_s(self, table: "ChargeTable", current_ma: int) -> int:
        pace_pct = 100
        if self._older_ma and self._phase.taper_ma():  # time taken against time foretold
            pace_pct = self._older_s * 100 // (self._walk_s(table, 0, self._older_ma, current_ma) or 1)
            pace_pct = clamp(pace_pct, _FASTEST_PCT, _SLOWEST_PCT)
            pace_pct = 100 + (pace_pct - 100) * min(self._older_s, _FULL_PACE_S) // _FULL_PACE_S
        return scale(self._walk_s(table, 0, current_ma, table.tail_ma), pace_pct, 100)

    def _walk_s(self, table: "ChargeTable", to_go_ppm: int, current_ma: int, end_ma: int) -> int:
        """The time at this current until the taper, and then down the taper, a quarter at a time."""
        seconds, lower_ma = 0, current_ma
        to_go_ppm = to_go_ppm or self._to_go_ppm(table, current_ma)
        while True:
            piece_ppm = max(0, to_go_ppm - self._to_go_ppm(table, lower_ma))
            seconds += self._stretch_s(piece_ppm, current_ma + lower_ma)
            if lower_ma <= end_ma:
                return seconds
            to_go_ppm -= piece_ppm
            current_ma, lower_ma = lower_ma, max(end_ma, lower_ma * (_PIECE_DIVISOR - 1) // _PIECE_DIVISOR)

    def _stretch_s(self, charge_ppm: int, first_plus_last_ma: int) -> int:
        """time = charge / the mean of the stretch's first and last current."""
        return 2 * charge_ppm * _S_PER_PPM_AT_1_BP // self._rate_bp(first_plus_last_ma)

    def _to_go_ppm(self, table: "ChargeTable", current_ma: int) -> int:
        """What is to go in the CV phase at this current. With no table, the decay is exponential."""
        if not table.fitted:
            rate_bp = self._rate_bp(current_ma - table.tail_ma)
            return min(FULL_PPM, scale(rate_bp, self._taper.time_constant_s, _S_PER_PPM_AT_1_BP))
        drop_uv = max(0, table.drop_uv(current_ma, self._window.t_min_dc))
        return interpolate(drop_uv + 1, table.headroom_uv, TO_GO_PPM)  # 1: what follows the tail is left out

    def _rate_bp(self, current_ma: int) -> int:
        return clamp(ratio_ppm(current_ma, self._parameters.capacity_mah) // 100, 1, _HIGHEST_BP)
