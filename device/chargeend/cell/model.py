"""What the current has lately been, and so how far it has moved the voltage from the one at rest."""

from ..charge_end.charger import at_temperature
from ..units import clamp, const, low_pass, ratio_ppm
from .parameters import TOP_UV

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from ..sampling.window import Window
    from .parameters import Parameters

QUIET_PERMILLE = const(20)  # under C/50 a pack is at rest
TURN_PPM = const(150_000)  # a discharge takes this much to undo a charge's hysteresis; a charge, a third
_SLOW_S = const(90)  # a third of the drop builds up this slowly
_PEAK_S = const(600)  # a peak of the load is taken to come again within about this time
_SMOOTH_S = const(40)  # a few windows


class CellModel:
    def __init__(self, config: "Config", pack: "Parameters", window: "Window") -> None:
        self._pack, self._window = pack, window
        self._rated_mah: int = config["capacity_mah"]
        self._relax_s: int = config["taper_s"][1] // 4  # a chemistry with a long taper is also slow to relax
        self.rate_permille = 0  # of 1 C
        self.drop_uv = self.slow_uv = 0  # now, and under the load that has lasted; negative in a discharge
        self.stress_uv = 0  # the size of recent drops: a cell has not settled until that has died away
        self.peak_uv = 0  # the deepest drop of the latest discharge's last minutes
        self.sag_uv = 0  # how low the lowest cell would be with no drop, smoothed; 0 if unknown
        self.restart()

    def restart(self) -> None:
        self.quiet_s = self.sag_uv = 0
        self.charged_ppm = TURN_PPM  # 0 once a discharge has settled

    def review(self) -> None:
        window = self._window
        self.rate_permille = ratio_ppm(window.current_ma, self._rated_mah) // 1000
        self._follow_drop(
            at_temperature(self._pack.drop_mv_at_1c, window.t_min_dc) * self.rate_permille, window.dt_s
        )
        turned_ppm = window.counted_ppm * 3 if window.mode else window.counted_ppm
        self.charged_ppm = clamp(self.charged_ppm + turned_ppm, 0, TURN_PPM)
        if not -QUIET_PERMILLE < self.rate_permille < QUIET_PERMILLE:
            self.quiet_s = 0
        elif self.quiet_s < 86400:
            self.quiet_s += window.dt_s
        if window.mode and self.rate_permille >= QUIET_PERMILLE:
            self.sag_uv = 0
        elif window.v_min_mv:
            sag_uv = TOP_UV - 1000 * window.v_min_mv + self.drop_uv - self._pack.curve_shift_uv
            sag_uv = clamp(sag_uv, 1, 4_000_000)
            self.sag_uv = low_pass(self.sag_uv or sag_uv, sag_uv, window.dt_s, _SMOOTH_S)

    def _follow_drop(self, steady_uv: int, dt_s: int) -> None:
        steady_uv = clamp(steady_uv, -2_000_000, 2_000_000)
        self.slow_uv = low_pass(self.slow_uv, steady_uv, dt_s, _SLOW_S)
        self.drop_uv = (2 * steady_uv + self.slow_uv) // 3
        self.stress_uv = low_pass(self.stress_uv, 0, dt_s, self._relax_s)
        if not -self.stress_uv <= self.slow_uv <= self.stress_uv:
            self.stress_uv = abs(self.slow_uv)
        if self.rate_permille <= -QUIET_PERMILLE:
            self.peak_uv = max(-self.drop_uv, low_pass(self.peak_uv, 0, dt_s, _PEAK_S))
