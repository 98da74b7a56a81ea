"""The voltage-based SOC estimator: section II-B."""

from ..units import FULL_PPM, clamp, const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config


def voltage_based_soc_ppm(soc_ppm: int, before_mv: int, voltage_mv: int, config: "Config") -> int:
    """soc_VB(k) from soc_corr(k-1), v_max(k-1) and v_max(k). A before_mv of 0 means none yet."""
    full_mv: int = config["full_mv"]
    if voltage_mv >= full_mv:
        return FULL_PPM
    if not 0 < before_mv < full_mv:
        return soc_ppm
    # Equation 4. The product is split at span_mv, and its whole part capped where the limiter acts anyway.
    span_mv, rise_mv = full_mv - before_mv, voltage_mv - before_mv
    gap_ppm: int = ((FULL_PPM - soc_ppm) * config["gamma_pct"] + 50) // 100
    per_mv = min(gap_ppm // span_mv, 2 * FULL_PPM // (abs(rise_mv) or 1))
    rise_ppm = per_mv * rise_mv + (gap_ppm % span_mv * rise_mv + span_mv // 2) // span_mv
    return clamp(soc_ppm + rise_ppm, 0, FULL_PPM)
