"""The cell as an equivalent circuit: an OCV, a resistor and one RC branch.

    V = OCV(depth + diffusion lag) + R0(T)·I + R1(T)·I_filtered + hysteresis

The two resistive terms are the overpotential, which is negative in a discharge. R0 is two thirds of the
resistance that is measured, and R1 one third. The diffusion lag is how far the particles' surface, which
sets the voltage, runs ahead of their average. Both grow in the cold, so the lag is taken as proportional
to the lasting overpotential: that needs no thermistor.

A rate is a current in basis points (bp), which are ten-thousandths, of 1 C of the rated capacity.
"""

from ..charge_end.charger import at_temperature
from ..units import clamp, const, low_pass, ratio_ppm, scale

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from ..sampling.window import Window
    from .parameters import Parameters

REST_BP = const(200)  # under C/50 a pack is at rest

MILD_DC = const(200)  # under 20 °C a cell is cold; a dc is a tenth of a °C

_RC_S = const(90)  # the RC branch's time constant; lithium cells' lie between 30 s and a few minutes
_LASTED_PCT = const(75)  # a load is a surge until the RC branch has followed this much of it
_SURGE_NOISE_DIVISOR = const(4)  # of REST_BP: a smaller shortfall is the filter's rounding, or noise
_DIFFUSION_S = const(400)  # the time constant with which the diffusion lag builds: slower than the RC branch
_RELAXATION_DIVISOR = const(4)  # of the longest taper's time constant: the same slow processes set both
_MOST_LAG_PPM = const(600_000)  # a lead-acid cell at 1 C leaves about this much behind
_LOAD_MEMORY_PPM = const(100_000)  # the recent load is that of about the last tenth drawn

_HYSTERESIS_PPM = const(150_000)  # the discharge that undoes a charge's hysteresis
_CHARGE_HYSTERESIS_FACTOR = const(3)  # a charge builds it this much faster
_HYSTERESIS_TOLERANCE_PCT = const(40)  # of ocv_tolerance_mv: every chemistry has some hysteresis
_LEAST_USUAL_UV = const(1000)  # stands for the curve's overpotential until that is measured
_RELAXED_PCT = const(40)  # at rest the OCV rises this far toward the charge side
_EXPECTED_PCT = const(75)  # the estimate takes this much of the most that the hysteresis may be

_COLDEST_DC = const(400)  # under MILD_DC: few cells work below −20 °C
_SLOWER_DIFFUSION_DC = const(300)  # in this much cold, the same overpotential leaves twice as much behind

# With no thermistor, the cold is inferred from the resistance.
_WARM_PCT = const(150)  # a warm cell's resistance is seldom further over its usual one
_DOUBLING_DC = const(250)  # and about doubles in this much cold
_WARMING_S = const(1800)  # a pack warms slowly, so one low step does not undo the cold that was inferred

_HIGHEST_BP = const(300_000)  # these three keep each product within 31 bits
_HIGHEST_UV = const(2_000_000)
_LONGEST_REST_S = const(86400)


class CellModel:
    # fmt: off
    SAVED = [
        "rate_bp", "rc_bp", "effective_bp", "step_bp", "diffusion_bp", "unrelaxed_bp", "peak_bp", "mean_bp",
        "rest_s", "charged_ppm", "rise_mv", "_voltage_mv", "_inferred_cold_dc",
    ]
    # fmt: on

    def __init__(self, config: "Config", parameters: "Parameters", window: "Window") -> None:
        self._parameters, self._window = parameters, window
        self._rated_mah: int = config["capacity_mah"]
        self._empty_uv: int = config["empty_mv"] * 1000
        self._relaxation_s: int = config["taper_s"][1] // _RELAXATION_DIVISOR
        self._preset_mv: int = config["drop_mv_at_1c"]
        # The hysteresis loop's whole height. hysteresis_mv is from its middle to either side.
        self._loop_uv: int = config["hysteresis_mv"] * (2 * 1000)
        self._loop_uv += config["ocv_tolerance_mv"] * 10 * _HYSTERESIS_TOLERANCE_PCT
        self.rate_bp = 0  # I
        self.rc_bp = self.diffusion_bp = 0  # I, filtered by the RC branch and by diffusion
        self.effective_bp = self.step_bp = 0  # overpotential / (R0 + R1), and its change since a window ago
        self.unrelaxed_bp = 0  # the size of recent currents, whose polarisation has not yet died away
        self.peak_bp = self.mean_bp = 0  # the recent load: the highest that has lasted, and its mean
        self._inferred_cold_dc = 0  # under 20 °C, as inferred from the resistance
        self.restart()

    def restart(self) -> None:
        """After a break in the count the pack may have been charged, so the hysteresis may be all there."""
        self.rest_s = 0
        self.charged_ppm = _HYSTERESIS_PPM  # the hysteresis state: 0 on the discharge side
        # The lowest cell's voltage, and its change since the last window that had a voltage.
        self._voltage_mv = self.rise_mv = 0

    def update(self) -> None:
        window = self._window
        self.rate_bp = clamp(ratio_ppm(window.current_ma, self._rated_mah) // 100, -_HIGHEST_BP, _HIGHEST_BP)
        self._filter_current(window.dt_s)
        if window.has_temperature:
            self._inferred_cold_dc = 0
        else:
            self._infer_cold(self._parameters)
        if self.is_discharging():
            self._note_load(max(0, -window.counted_ppm) // 100)
        turned_ppm = window.counted_ppm * (_CHARGE_HYSTERESIS_FACTOR if window.mode else 1)
        self.charged_ppm = clamp(self.charged_ppm + turned_ppm, 0, _HYSTERESIS_PPM)
        self.rest_s = min(self.rest_s + window.dt_s, _LONGEST_REST_S) if abs(self.rate_bp) < REST_BP else 0
        self.rise_mv = window.v_min_mv - self._voltage_mv if window.v_min_mv and self._voltage_mv else 0
        self._voltage_mv = window.v_min_mv or self._voltage_mv  # kept over a gap, so a pack swap shows

    def is_discharging(self) -> bool:
        return self.rate_bp <= -REST_BP

    def is_surging(self) -> bool:
        """Whether the load is so new that the RC branch has not yet followed it."""
        return self.rc_bp > self.effective_bp * _LASTED_PCT // 100 + REST_BP // _SURGE_NOISE_DIVISOR

    def overpotential_uv(self, rate_bp: int) -> int:
        """(R0 + R1)(T) · I, for a current that has lasted."""
        resistance_mv = at_temperature(self._parameters.resistance_mv_at_1c, self._window.t_min_dc)
        return clamp(resistance_mv * (rate_bp // 10), -_HIGHEST_UV, _HIGHEST_UV)

    def temperature_dc(self) -> int:
        """The thermistor's, or what the resistance suggests if that is colder."""
        return (
            min(self._window.t_min_dc, MILD_DC - self._inferred_cold_dc)
            if self._inferred_cold_dc
            else self._window.t_min_dc
        )

    def cold_dc(self) -> int:
        """How far that is under 20 °C."""
        return clamp(MILD_DC - self.temperature_dc(), 0, _COLDEST_DC)

    def ocv_uv(self) -> int:
        """OCV = V − overpotential, for the lowest cell."""
        return self._window.v_min_mv * 1000 - self.overpotential_uv(self.effective_bp)

    def hysteresis_uv(self) -> int:
        """The most that the OCV is over the curve: after a charge, and as a discharge's load relaxes.

        The curve was measured under a load, so a lighter one than that has partly relaxed.
        """
        usual_uv = max(self._parameters.curve.usual_uv, _LEAST_USUAL_UV)
        relaxed_uv = clamp(usual_uv + self.overpotential_uv(self.rc_bp), 0, usual_uv)
        pct = relaxed_uv * _RELAXED_PCT // usual_uv + self.charged_ppm * 100 // _HYSTERESIS_PPM
        return self._loop_uv // 100 * min(100, pct)

    def discharge_ocv_uv(self) -> int:
        """OCV = V − overpotential − hysteresis: the voltage to look up in the curve."""
        return self.ocv_uv() - self.hysteresis_uv() * _EXPECTED_PCT // 100

    def excess_mv(self, load_bp: int) -> int:
        """How far a lasting load's overpotential is beyond the reference load's.

        The cold slows diffusion more than it raises the resistance, so there the load counts for more.
        """
        load_mv = self.overpotential_uv(max(0, load_bp)) // 1000
        load_mv += load_mv * self.cold_dc() // _SLOWER_DIFFUSION_DC
        return load_mv - self._parameters.curve.reference_uv // 1000

    def lag_ppm(self, load_bp: int) -> int:
        """The diffusion lag of a lasting load, beyond the reference load's, which the curve includes.

        This one is for finding the depth, and so the capacity. It leaves out any lag that may be wear.
        """
        return self._lag_ppm(self._parameters.sure_lag_ppm_per_mv, load_bp)

    def _lag_ppm(self, ppm_per_mv: int, load_bp: int) -> int:
        return clamp(ppm_per_mv * self.excess_mv(load_bp), -_MOST_LAG_PPM, _MOST_LAG_PPM)

    def cut_off_uv(self) -> int:
        """The OCV at which the recent peak load reaches empty_mv."""
        return self._empty_uv + self.overpotential_uv(self.peak_bp)

    def cut_off_ppm(self, error_uv: int) -> int:
        """The surface's depth there, if the model is off by error_uv."""
        return self._parameters.curve.depth_ppm(self.cut_off_uv() + error_uv)

    def usable_ppm(self) -> int:
        """The depth at which the recent load reaches empty_mv, at the present temperature."""
        return self.cut_off_ppm(0) - self._lag_ppm(self._parameters.lag_ppm_per_mv, self.mean_bp)

    def _infer_cold(self, parameters: "Parameters") -> None:
        """With no thermistor, a resistance well over a warm cell's is taken for the cold.

            degrees under 20 °C = 25 · (R / (1.5 · warm R) − 1)

        The warm R is the preset's, for the capacity that was learned, or the pack's own if that is lower.
        """
        resistance_mv = at_temperature(parameters.resistance_mv_at_1c, self._window.t_min_dc)
        warm_mv = self._preset_mv * 100 // (scale(parameters.capacity_mah, 100, self._rated_mah) or 1)
        warm_mv = min(warm_mv, parameters.curve.warm_mv_at_1c or warm_mv)
        # From here, resistance_mv is the ratio of the two, in dc. That keeps the frame small.
        resistance_mv = resistance_mv * _DOUBLING_DC // (warm_mv * _WARM_PCT // 100 + 1)
        self._inferred_cold_dc = max(
            clamp(resistance_mv - _DOUBLING_DC, 0, _COLDEST_DC),
            self._inferred_cold_dc * _WARMING_S // (_WARMING_S + self._window.dt_s + 1),
        )

    def _filter_current(self, dt_s: int) -> None:
        """effective = (R0 · I + R1 · I_filtered) / (R0 + R1), with R0 twice R1."""
        self.rc_bp = low_pass(self.rc_bp, self.rate_bp, dt_s, _RC_S)
        self.diffusion_bp = low_pass(self.diffusion_bp, self.rate_bp, dt_s, _DIFFUSION_S)
        self.unrelaxed_bp = max(abs(self.rc_bp), low_pass(self.unrelaxed_bp, 0, dt_s, self._relaxation_s))
        if self._window.lacks_current():  # with no reading, assume that the recent peak load went on
            self.unrelaxed_bp = max(self.unrelaxed_bp, self.peak_bp)
        self.step_bp = (2 * self.rate_bp + self.rc_bp) // 3 - self.effective_bp
        self.effective_bp += self.step_bp

    def _note_load(self, drawn_bp: int) -> None:
        """Filtered over the charge drawn, not over time, so that a pause does not erase it.

        The peak is that of the RC branch's current: a surge that is over before that has risen is no load.
        """
        self.mean_bp = low_pass(self.mean_bp, -self.rate_bp, drawn_bp, _LOAD_MEMORY_PPM // 100)
        self.peak_bp = max(
            -self.rc_bp, low_pass(self.peak_bp, -self.rc_bp, drawn_bp, _LOAD_MEMORY_PPM // 100)
        )
