"""The source of bounds during a charge: how much charge is still to go.

The charge-end table (table.py) gives it from the headroom, which charger.py defines. Without a table, it
comes from the preset's OCV curve at constant current, and from the current's decay (taper.py) at constant
voltage. All bounds here are of the charge to go, so a lower bound of 0 allows that the pack is full.
"""

from ..bounds import Bounds
from ..sources import CHARGE_END, PLATEAU_STEP
from ..units import FULL_PPM, clamp, const, low_pass
from .headroom import Headroom
from .taper import Taper

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from ..sampling.sampler import Sampler
    from .charger import Charger
    from .phase import ChargePhase
    from .plateau import PlateauStep
    from .preset_ocv import PresetOcv

_SETTLE_S = const(120)  # after a rest the polarisation is still building, so the voltage reads low
_RELAXATION_S = const(40)  # and after a step down in the current, it reads high
_CAPACITY_DIVISOR = const(8)  # a Corrector's capacity may be an eighth off
_LANDING_PPM = const(25_000)  # no margin cuts the lower bound under this, so a high count slows in time
_FAST_LFP_FACTOR = const(3)  # LFP cells that charge fast may have three times the preset's resistance


class ChargeToFull:
    SAVED = ["bounds", "headroom", "taper", "_flowing_s"]

    def __init__(self, config: "Config", sampler: "Sampler", phase: "ChargePhase", ocv: "PresetOcv") -> None:
        self._window, self._phase, self._ocv = sampler.window, phase, ocv
        self._lead_mv: int = config["imbalance_mv"] // 2
        self._hysteresis_mv: int = config["hysteresis_mv"]
        self._margin_ppm: int = config["margin_pct"] * 10000
        self._sensor_mv: int = config["tolerance_mv"] * 2 // 3  # the last third is for noise
        self.bounds = Bounds()
        self.headroom = Headroom()
        self.taper = Taper(config, sampler.counter)
        self.source = CHARGE_END
        self._flowing_s = 0
        self._plateau = None
        if config["chemistry"] == "lfp":
            from .plateau import PlateauStep

            self._plateau = PlateauStep(sampler.window, phase)
            self.SAVED = self.SAVED + ["_plateau"]

    def update(self, charger: "Charger") -> None:
        window, phase = self._window, self._phase
        if window.mode and self.taper.has_begun(phase.taper_ma()):
            self.taper.measure(phase.taper_ma(), window.counted_ppm)
        else:
            self.taper.reset(charger.drop_mv_at_1c)

        if not phase.current_ma or self._is_one_cell_ahead(charger):
            self.bounds.clear()
        elif phase.voltage_mv:
            self._read_headroom(charger, self.headroom)
            self._look_up(charger, self.headroom)
        else:
            self._count(self.bounds, window.counted_ppm)

        self._flowing_s = min(self._flowing_s + window.dt_s, _SETTLE_S) if phase.current_ma else 0
        if self._flowing_s < _SETTLE_S:
            self.bounds.lower_ppm = 0
        self.source = CHARGE_END
        if self._plateau:
            self._plateau.update((self.headroom.drop_uv + self.headroom.termination_uv) // 1000)
            self._apply_plateau(self._plateau, self.bounds, charger.fitted)

    def _apply_plateau(self, plateau: "PlateauStep", bounds: Bounds, has_table: bool) -> None:
        if plateau.unsettled_ppm:
            bounds.lower_ppm = 0
        if self._phase.voltage_mv and bounds.lower_ppm < plateau.upper_ppm() < FULL_PPM:
            estimate_ppm = min(bounds.estimate_ppm, plateau.estimate_ppm())
            if has_table:  # average the table's estimate with the plateau step's: neither is better
                estimate_ppm = (estimate_ppm + min(bounds.estimate_ppm, plateau.upper_ppm())) // 2
            bounds.estimate_ppm = max(bounds.lower_ppm, estimate_ppm)
            if plateau.upper_ppm() < bounds.upper_ppm:
                bounds.upper_ppm, self.source = plateau.upper_ppm(), PLATEAU_STEP

    def _is_one_cell_ahead(self, charger: "Charger") -> bool:
        """A cell that reaches the CV voltage alone, at a high current, says little of the others."""
        spread_mv = self._window.v_max_mv - self._window.v_min_mv
        return self._phase.taper_ma() > 2 * charger.tail_ma and spread_mv > self._lead_mv

    def _read_headroom(self, charger: "Charger", headroom: Headroom) -> None:
        headroom.temperature_dc = self._window.t_min_dc
        headroom.termination_uv = -charger.drop_uv(0, headroom.temperature_dc)
        drop_uv = charger.drop_uv(self._phase.current_ma, headroom.temperature_dc)
        gap_uv = 0
        if not self._phase.taper_ma():
            gap_uv = charger.gap_uv(self._phase.voltage_mv)
            if drop_uv < headroom.drop_uv and self._flowing_s:
                drop_uv = low_pass(headroom.drop_uv, drop_uv, self._window.dt_s, _RELAXATION_S)
        headroom.drop_uv, headroom.total_uv = drop_uv, max(0, drop_uv + gap_uv)

    def _look_up(self, charger: "Charger", headroom: Headroom) -> None:
        """Set the preset's bounds, then let a table replace them.

        With a table, only LFP needs the preset's: on its plateau the table has no upper bound.
        """
        if charger.fitted and not self._plateau:
            self.bounds.clear()
        elif self._phase.taper_ma():
            self.taper.look_up(self._phase.cv_ma - charger.tail_ma, headroom.temperature_dc, self.bounds)
        else:
            drop_mv = (headroom.drop_uv + headroom.termination_uv) // 1000
            ocv_mv = self._phase.voltage_mv - drop_mv - self._hysteresis_mv
            self.bounds.estimate_ppm = self._ocv.depth_ppm(ocv_mv)
            self.bounds.lower_ppm = self._lower_ppm(ocv_mv, drop_mv)
            if charger.fitted and charger.drop_doubt_pct < 100:
                drop_mv = drop_mv * charger.drop_doubt_pct // 100
            self.bounds.upper_ppm = self._upper_ppm(ocv_mv, drop_mv)
        charger.look_up(headroom, self.bounds)

    def _lower_ppm(self, ocv_mv: int, drop_mv: int) -> int:
        """The IR drop may be half the preset's, and the hysteresis may still be that of a discharge."""
        ocv_mv += self._sensor_mv + drop_mv // 2
        lower_ppm = self._ocv.depth_ppm(ocv_mv + 2 * self._hysteresis_mv)
        lower_ppm = lower_ppm * (_CAPACITY_DIVISOR - 1) // _CAPACITY_DIVISOR - self._margin_ppm
        return max(lower_ppm, min(self._ocv.depth_ppm(ocv_mv), _LANDING_PPM))

    def _upper_ppm(self, ocv_mv: int, drop_mv: int) -> int:
        """Allow for an IR drop that is larger by drop_mv, or on LFP by up to twice drop_mv.

        The caller passes the whole modelled drop, or only its uncertainty if the resistance was measured.
        """
        if self._hysteresis_mv:
            drop_mv = clamp(_FAST_LFP_FACTOR * (drop_mv - self._hysteresis_mv), drop_mv, 2 * drop_mv)
        upper_ppm = self._ocv.depth_ppm(ocv_mv - self._sensor_mv - drop_mv)
        return min(upper_ppm + upper_ppm // _CAPACITY_DIVISOR + self._margin_ppm, FULL_PPM)

    def _count(self, bounds: Bounds, counted_ppm: int) -> None:
        """While the voltage is missing, the count moves the bounds and widens them."""
        if bounds.upper_ppm < FULL_PPM:
            slack_ppm = counted_ppm // _CAPACITY_DIVISOR
            bounds.lower_ppm = max(0, bounds.lower_ppm - counted_ppm - slack_ppm)
            bounds.estimate_ppm = max(0, bounds.estimate_ppm - counted_ppm)
            bounds.upper_ppm = max(
                0, bounds.upper_ppm - counted_ppm * (_CAPACITY_DIVISOR - 1) // _CAPACITY_DIVISOR
            )
        else:
            bounds.clear()
