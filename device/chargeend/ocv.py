"""The chemistry's open-circuit voltage curve."""

from .units import FULL_PPM, const, interpolate

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from .config import Config


class OcvCurve:
    """Rest voltage against SOC, scaled so that a pack charged to the set point is at 100 %."""

    def __init__(self, config: "Config") -> None:
        self._mv: tuple[int, ...] = tuple(config["ocv_mv"])
        self._permille = tuple(10 * pct for pct in config["ocv_pct"])
        self._ppm = list(self._permille)
        self.end_at(config["full_mv"] - config["tolerance_mv"])

    def end_at(self, voltage_mv: int) -> None:
        full = max(400, interpolate(voltage_mv, self._mv, self._permille))
        for point in range(len(self._mv)):
            self._ppm[point] = self._permille[point] * 100_000 // full * 10

    def to_go_ppm(self, voltage_mv: int) -> int:
        ppm = interpolate(voltage_mv, self._mv, self._ppm)
        return FULL_PPM - ppm if ppm < FULL_PPM else 0
