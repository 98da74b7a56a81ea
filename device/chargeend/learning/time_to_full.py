"""How long the charge will still take, through the taper."""

from ..corridor.table import TO_GO_PPM
from ..units import FULL_PPM, clamp, const, interpolate, ratio_ppm

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from ..corrector import Corrector
    from ..corridor import CorridorMethod


def time_to_full_s(config: "Config", corrector: "Corrector") -> "int | None":
    """Walk down the table: each piece takes its charge over the current that its headroom allows."""
    method: CorridorMethod = corrector.method
    bounds, detector = method.estimator, method.detector
    if detector.full:
        return 0
    if not detector.current_ma:
        return None
    table = bounds.tables[method.mode - 1]
    to_go_ppm = clamp(FULL_PPM - method.soc_ppm, bounds.least_ppm, bounds.most_ppm)
    if detector.taper_ma:
        to_go_ppm = bounds.likely_ppm
    rated_mah: int = config["capacity_mah"]
    resistance_mv_at_1c = max(1, table.resistance_mv_at_1c(corrector.readings.t_min_dc))
    now_rate = ratio_ppm(detector.current_ma, rated_mah) // 100  # rates are in ten-thousandths of 1 C
    tail_rate = ratio_ppm(detector.tail_ma, rated_mah) // 100
    seconds = 0
    while to_go_ppm > 0:
        piece_ppm = min(to_go_ppm, to_go_ppm // 4 + 500)
        headroom_uv = interpolate(to_go_ppm - piece_ppm // 2, TO_GO_PPM, table.headroom_uv)
        if headroom_uv:
            rate = min(now_rate, tail_rate + headroom_uv * 10 // resistance_mv_at_1c)
            seconds += piece_ppm * 36 // max(1, rate)
        to_go_ppm -= piece_ppm
    return seconds * (corrector.counter.capacity_mah * 20 // rated_mah) // 20
