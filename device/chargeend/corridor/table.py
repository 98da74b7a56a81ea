"""The corridor itself: headroom, and the table that maps it to the charge still to go."""

from ..ocv import OcvCurve
from ..units import FULL_PPM, clamp, const, ratio_ppm

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config

# The charge to go at each row, dense near full. The last row stands for all beyond the table.
TO_GO_PPM = [1000 * n for n in (0, 3, 7, 15, 25, 40, 60, 90, 125, 170, 230, 310, 420, 560, 720, 1000)]
_FAMILIAR_DC = const(50)  # this far outside the temperatures that a table was made at, it still holds


class Table:
    """At headroom_uv[k], TO_GO_PPM[k] is likely to go: at least least_ppm[k], at most most_ppm[k]."""

    SAVED = ("fitted", "range_dc", "drop_range_uv", "headroom_uv", "least_ppm", "most_ppm")

    def __init__(self, config: "Config", mode: str) -> None:
        fit = config[mode].get("corridor")
        self.fitted = bool(fit)  # made from this pack's own charges
        self._capacity_mah: int = config["capacity_mah"]
        self._tail_ma: int = config["tail_ma"]
        self._set_point_mv: int = config["full_mv"] - config["tolerance_mv"]
        fit = fit or _from_preset(config)
        self._drop_mv_at_1c: int = fit["drop_mv_at_1c"]
        self._permille_per_c: int = fit["drop_permille_per_c"]
        self._doubt_pct: int = fit["drop_doubt_pct"]  # R may be this much higher, or half as much lower
        self.range_dc: list[int] = fit["range_dc"][:]  # the temperatures at which the table was made
        self.drop_range_uv: list[int] = fit["drop_range_uv"][:]  # the drops at which the table was made
        self.headroom_uv: list[int] = fit["headroom_uv"][:]
        self.least_ppm: list[int] = fit["least_ppm"][:]
        self.most_ppm: list[int] = fit["most_ppm"][:]

    def resistance_mv_at_1c(self, temperature_dc: int) -> int:
        """R(T): it grows by the same factor below 25 °C as it shrinks above. At most 31,000."""
        factor = 1000 + self._permille_per_c * abs(temperature_dc - 250) // 10
        if temperature_dc < 250:
            return self._drop_mv_at_1c * factor // 1000
        return self._drop_mv_at_1c * 1000 // factor

    def drop_uv(self, current_ma: int, temperature_dc: int) -> int:
        """R(T) · (I - tail): the current's part of the headroom."""
        rate_permille = ratio_ppm(current_ma - self._tail_ma, self._capacity_mah) // 1000
        return clamp(self.resistance_mv_at_1c(temperature_dc) * rate_permille, -1_000_000, 2_000_000)

    def gap_uv(self, voltage_mv: int) -> int:
        """full_mv - v_max: the voltage's part. It is 0 within tolerance_mv: a taper needs no exact sensor."""
        return clamp(self._set_point_mv - voltage_mv, 0, 1500) * 1000

    def drop_doubt_uv(self, headroom_uv: int, drop_uv: int) -> int:
        """R matters only for the part of a drop above (+) or below (-) those that the table was made at."""
        low_uv, high_uv = self.drop_range_uv
        if drop_uv > high_uv:
            return (drop_uv - high_uv) * self._doubt_pct // 100
        return min(0, drop_uv - min(headroom_uv, low_uv)) * self._doubt_pct // 100

    def unfamiliar_dc(self, temperature_dc: int) -> int:
        coldest_dc, warmest_dc = self.range_dc
        return max(_FAMILIAR_DC, coldest_dc - temperature_dc, temperature_dc - warmest_dc) - _FAMILIAR_DC


def _from_preset(config: "Config") -> "Config":
    """Headroom is how far the open-circuit voltage is from its end, so the chemistry's curve is a table."""
    ocv, margin_ppm, hysteresis_mv = OcvCurve(config), config["margin_pct"] * 10000, config["hysteresis_mv"]
    end_mv = config["full_mv"] - config["tolerance_mv"] - hysteresis_mv
    end_mv -= config["tail_ma"] * 100 // config["capacity_mah"] * config["drop_mv_at_1c"] // 100
    headroom_uv, least_ppm = [], []
    for to_go_ppm in TO_GO_PPM[:-1] + TO_GO_PPM[-2:-1]:
        voltage_mv = ocv.voltage_mv(FULL_PPM - to_go_ppm)
        headroom_uv.append(clamp(end_mv - voltage_mv, 0, 4000) * 1000)
        # A cell may show no hysteresis. The floor lets a count that is too high land softly.
        low_ppm = FULL_PPM - ocv.soc_ppm(voltage_mv + 2 * hysteresis_mv)
        least_ppm.append(max(min(to_go_ppm, 25_000), low_ppm - low_ppm // 8 - margin_ppm))
    return {
        "drop_mv_at_1c": config["drop_mv_at_1c"],
        "drop_permille_per_c": 30,
        "drop_doubt_pct": 100,
        "range_dc": [-400, 1000],
        "drop_range_uv": [0, 0],
        "headroom_uv": headroom_uv,
        "least_ppm": least_ppm,
        "most_ppm": [min(FULL_PPM, ppm + ppm // 8 + margin_ppm) for ppm in TO_GO_PPM],
    }
