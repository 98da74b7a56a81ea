"""A charger, and headroom: the distance to its end, h = (full_mv - v_max) + R(T) · (I - tail_ma)."""

from ..units import clamp, const, ratio_ppm

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from .estimator import Estimator


def colder(value: int, temperature_dc: int, permille_per_c: int = 30) -> int:
    """A resistance at 25 °C grows by the same factor below that as it shrinks above: at most 6.2."""
    factor = 1000 + permille_per_c * abs(temperature_dc - 250) // 10
    return value * factor // 1000 if temperature_dc < 250 else value * 1000 // factor


class Charger:
    def __init__(self, config: "Config") -> None:
        self._capacity_mah: int = config["capacity_mah"]
        self._tolerance_mv: int = config["tolerance_mv"]
        self.full_mv: int = config["full_mv"]
        self.tail_ma: int = config["tail_ma"]
        self.drop_mv_at_1c: int = config["drop_mv_at_1c"]
        self.drop_permille_per_c = 30

    def drop_uv(self, current_ma: int, temperature_dc: int) -> int:
        """R(T) · (I - tail): the current's part of the headroom."""
        rate_permille = ratio_ppm(current_ma - self.tail_ma, self._capacity_mah) // 1000
        drop_mv_at_1c = colder(self.drop_mv_at_1c, temperature_dc, self.drop_permille_per_c)
        return clamp(drop_mv_at_1c * rate_permille, -1_000_000, 2_000_000)

    def gap_uv(self, voltage_mv: int) -> int:
        """full_mv - v_max: the voltage's part. It is 0 within tolerance_mv: a taper needs no exact sensor."""
        return clamp(self.full_mv - self._tolerance_mv - voltage_mv, 0, 1500) * 1000

    def look_up(self, reading: "Estimator", temperature_dc: int) -> bool:
        """Only a Table knows what a headroom means for this pack."""
        return False
