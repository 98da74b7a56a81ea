"""Method `corridor` as a Gauge runs it. Read `step`, and then `_review`.

Sample → window → charge phase ─┐
            └───→ cell model ───┴→ sources → fuse → interval on depth → ÷ usable capacity → mixer → SOC
                      ↑                └──────────→ measurements → learning ─┐
                      └──────────────────────── parameters ←─────────────────┘
"""

from ..cell.model import CellModel
from ..cell.parameters import Parameters
from ..charge_end.charge_to_full import ChargeToFull
from ..charge_end.phase import ChargePhase
from ..charge_end.preset_ocv import PresetOcv
from ..learning.supervisor import Supervisor
from ..sample import IDLE
from ..sources import CUT_OFF, FULL, NONE, OCV, RESTART
from ..units import FULL_PPM, clamp, const, scale
from ..warnings import CURRENT_MISSING, SOC_RESTARTED
from .forecast import Forecast
from .fusion import Fusion, is_an_end
from .gauge_mixer import GaugeMixer
from .interval import Interval
from .ocv_bounds import OcvBounds
from .restart import RestartCheck
from .rested_full import RestedFull
from .usable import UsableCapacity
from .voltage_step import VoltageStep

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from ..sampling.sampler import Sampler

_RESCALED_FROM_PPM = const(200_000)  # the ratio of two shallower depths says little


class Pipeline:
    # fmt: off
    SAVED = [
        "_sampler", "_phase", "_cell", "_voltage_step", "_fusion", "interval", "usable", "_restart", "mixer",
        "learning", "_forecast", "_charger_index",
    ]
    # fmt: on

    def __init__(self, config: "Config", sampler: "Sampler") -> None:
        self._config, self._sampler, self._window = config, sampler, sampler.window
        window = sampler.window
        self.ocv = PresetOcv(config)
        self.parameters = parameters = Parameters(config, self.ocv)
        self._phase = phase = ChargePhase()
        self._cell = cell = CellModel(config, parameters, window)
        self._voltage_step = VoltageStep(config, parameters, window, cell)
        to_full = ChargeToFull(config, sampler, phase, self.ocv)
        ocv_bounds = OcvBounds(config, parameters, window, cell)
        self._fusion = Fusion(window, phase, to_full, ocv_bounds, RestedFull(config, window, cell))
        self.interval = Interval(config, window)
        self.usable = UsableCapacity(parameters, window, cell)
        self._restart = RestartCheck(sampler, cell)
        self.mixer = GaugeMixer(config, sampler, phase, cell, self.usable)
        self._count, self._mix = self.mixer.count, self.mixer.step  # looked up once: 5 % of a step
        self._make_learning()
        self._forecast = Forecast(parameters, window, cell, phase, to_full.taper)
        self._charger_index = 0  # of the one that was last used
        self.apply_parameters()

    def _make_learning(self) -> None:
        headroom = self._fusion.to_full.headroom
        self.learning = Supervisor(
            self._config, self.parameters, self._window, self._cell, self._phase, headroom
        )

    def step(self, counted_ppm: int) -> int:
        """The SOC after a sample in which counted_ppm of the capacity flowed."""
        moved_ppm = self._count(counted_ppm)
        if self._sampler.is_due:
            self._review(moved_ppm)
        return self._mix(moved_ppm, moved_ppm)

    def _review(self, moved_ppm: int) -> None:
        """In the step that closes a window.

        moved_ppm is that step's charge, as a share of the usable capacity. The window holds it already and
        the SOC does not yet, so it is added wherever the two are compared.
        """
        self._close_window(moved_ppm)
        self._phase.update(self._sampler, self.charger)
        self._cell.update()
        self.learning.observe_ending(self.charger, self.mixer.full)
        source = self._fusion.fuse(self.charger, self.mixer)
        self._watch_for_a_break(source, self.mixer.depth_ppm(moved_ppm))
        source = self._update_interval(source)
        self._update_usable(source, self.mixer.depth_ppm(moved_ppm))
        source = self._restart_if_ruled_out(source, self.mixer.depth_ppm(moved_ppm))
        self.mixer.steer(self.interval, source, moved_ppm)
        self._learn(source)
        self._forecast.update()

    def _close_window(self, moved_ppm: int) -> None:
        self.mixer.close_window(moved_ppm)
        self._sampler.close()
        # The modes AC and DC are 1 and 2, and their chargers are 0 and 1.
        if self._window.mode and self._window.mode - 1 != self._charger_index:
            self._charger_index = self._window.mode - 1
            self.apply_parameters()

    def _watch_for_a_break(self, source: int, depth_ppm: int) -> None:
        if self._voltage_step.has_stayed(self.charger, self._fusion.voltage_bounds(source), depth_ppm):
            self._fusion.rested.follows_step = True
            self._break_count(False)
        elif self._window.lacks_current():
            self.learning.break_count()  # the interval widens by what may have flowed

    def _break_count(self, is_announced: bool) -> None:
        """Any amount of charge may have flowed unseen. It is announced if the user said so, as at a reset."""
        self.learning.break_count()
        self._voltage_step.restart()
        self._fusion.rested.restart()
        self._cell.restart()
        self.interval.open(self.mixer.depth_ppm(0), self._deepest_ppm())
        self.usable.reopen()
        self._restart.open(is_announced)

    def _update_interval(self, source: int) -> int:
        """Returns the source, or NONE if its bounds were not used."""
        interval, bounds = self.interval, self._fusion.bounds
        interval.count(self._deepest_ppm())
        if not source or self._voltage_step.step_uv:
            return NONE
        is_suspect = self._is_one_cell_full()
        if (is_suspect or not is_an_end(source)) and not interval.accepts(bounds, is_suspect):
            return NONE
        if is_an_end(source):  # at the cut-off it is the usable capacity that then moves to this depth
            interval.close(clamp(interval.estimate_ppm, bounds.lower_ppm, bounds.upper_ppm))
        else:
            interval.narrow(bounds)
        return source

    def _is_one_cell_full(self) -> bool:
        """One cell is at the CV voltage far ahead of the rest, or its tap is loose."""
        return self.parameters.imbalanced and self._phase.taper_ma() + self._phase.ended_ma() > 0

    def _deepest_ppm(self) -> int:
        """A light load, or a pack that holds more than its rating, goes past 100 %."""
        return max(FULL_PPM, self.usable.upper_ppm)

    def _update_usable(self, source: int, depth_ppm: int) -> None:
        if source == CUT_OFF:
            self.usable.reach(self.interval.estimate_ppm)
        elif source == FULL:
            self.usable.reopen()
        elif source == OCV and self._cell.is_discharging():
            depth_ppm = clamp(depth_ppm, self.interval.lower_ppm, self.interval.upper_ppm)
            self.usable.update(depth_ppm, self._fusion.ocv.remaining)
        self.mixer.set_usable(self.usable.estimate_ppm)

    def _restart_if_ruled_out(self, source: int, depth_ppm: int) -> int:
        """For five minutes after a break, the SOC is checked against the voltage, and jumps if it is wrong.

        Returns the source, or RESTART if the SOC has jumped.
        """
        bounds = self._fusion.bounds
        if not (source and self._restart.open_s):
            # Nothing to check. The warning of an earlier jump lasts until full or the cut-off.
            self.mixer.restarted = self.mixer.restarted and not is_an_end(source)
        elif self._restart.rules_out(depth_ppm, bounds):
            self.mixer.restart_at(clamp(bounds.estimate_ppm, bounds.lower_ppm, bounds.upper_ppm))
            return source if is_an_end(source) else RESTART
        elif not self._restart.open_s and self.learning.learner:
            # The check ran out in this window, and the SOC has passed it. Learning may count from there.
            self.learning.learner.resume(self.interval, depth_ppm)
        return source

    def _learn(self, source: int) -> None:
        self.learning.count(self.interval.count_error_ppm, self.mixer.soc_ppm)
        if not self._window.lacks_current():
            self.learning.observe(source, self._fusion.bounds, self._fusion.ocv.remaining.estimate_ppm)
        self.learning.observe_charge(self.charger, self.mixer.full)
        if self.learning.learner and self._sampler.counter.capacity_mah != self.parameters.capacity_mah:
            self._rescale_depth(self.learning.learner.span.depth_ppm())
        self.apply_parameters()

    def _rescale_depth(self, counted_ppm: int) -> None:
        """A depth is in ppm of the capacity, and that has just changed: 40 Ah is 40 % of 100, but 50 % of 80.

        The interval cannot simply be multiplied by old / new capacity, since the voltage may have moved it
        part of the way already. counted_ppm is the depth by the count alone, in the new capacity, so

            factor = counted depth / the interval's estimate, kept between 1 and old / new

        The usable capacity takes the same factor, so that SOC = 1 − depth / usable capacity stays.
        """
        if self.interval.estimate_ppm > _RESCALED_FROM_PPM:
            # The counter still has the old capacity. Each ratio here is in ‰.
            permille = scale(self._sampler.counter.capacity_mah * 10, 100, self.parameters.capacity_mah)
            counted_ppm //= self.interval.estimate_ppm // 1000
            permille = clamp(counted_ppm, min(permille, 1000), max(permille, 1000))
            usable_permille = self.mixer.usable_permille
            self.usable.reach(scale(self.usable.estimate_ppm, permille, 1000))
            self.usable.reopen()
            self.mixer.usable_permille = (self.usable.estimate_ppm + 500) // 1000
            # The factor as the usable capacity took it, after its limits and its rounding.
            self.interval.rescale(self.mixer.usable_permille, usable_permille)

    def apply_parameters(self) -> None:
        """Hand what is known to the parts that a Corrector shares, which know of no Parameters."""
        parameters = self.parameters
        self._sampler.counter.capacity_mah = parameters.capacity_mah
        self._sampler.offset_ma = parameters.offset_ma
        self.charger = parameters.chargers[self._charger_index]
        parameters.curve.complete(self.charger, parameters.resistance_mv_at_1c)

    def start(self, soc_ppm: int) -> None:
        """From an SOC that the user gives. It is steered like any count, and never made to jump."""
        self.mixer.start(soc_ppm)
        self.mixer.restarted = False
        self.interrupt()
        self._restart.close()

    def interrupt(self) -> None:
        """Time has passed unseen. The next sample is looked at, even if the device then sleeps again."""
        self.mixer.pause()
        self._break_count(True)
        self.apply_parameters()
        self._sampler.mode = IDLE
        self._sampler.close()
        self._sampler.is_due = True
        self._phase.reset()
        self._fusion.to_full.update(self.charger)

    def forget(self) -> None:
        self.start(self.mixer.soc_ppm)
        self.parameters.forget(self._config)
        self._make_learning()
        self.apply_parameters()

    def least_soc_ppm(self) -> int:
        return min(
            self.mixer.bound_ppm(self.interval, self.interval.upper_ppm, self.usable.lower_ppm),
            self.mixer.soc_ppm,
        )

    def most_soc_ppm(self) -> int:
        return max(
            self.mixer.bound_ppm(self.interval, self.interval.lower_ppm, self.usable.upper_ppm),
            self.mixer.soc_ppm,
        )

    def usable_mah(self) -> int:
        return scale(self.parameters.capacity_mah, self.mixer.usable_permille, 1000)

    def delivered_mah(self) -> int:
        return self.learning.delivered_mah

    def time_to_full_s(self) -> "int | None":
        if self.mixer.full:
            return 0
        depth_ppm = clamp(self.mixer.depth_ppm(0), self.interval.lower_ppm, self.interval.upper_ppm)
        return self._forecast.to_full_s(self.charger, depth_ppm)

    def time_to_empty_s(self) -> "int | None":
        return self._forecast.to_empty_s(scale(self.mixer.soc_ppm, self.mixer.usable_permille, 1000))

    def warnings(self) -> int:
        bits = self.learning.warnings() | (SOC_RESTARTED if self.mixer.restarted else 0)
        return bits | (CURRENT_MISSING if self._window.lacks_current() else 0)
