"""The open-circuit voltage curve."""

from .units import FULL_PPM, const, interpolate

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .config import Config


class OcvCurve:
    """Rest voltage against SOC, scaled so that a pack charged to full_mv is at 100 %."""

    def __init__(self, config: "Config") -> None:
        self._mv: list[int] = config["ocv_mv"]
        permille = [10 * pct for pct in config["ocv_pct"]]
        full = max(400, interpolate(config["full_mv"] - config["tolerance_mv"], self._mv, permille))
        self._ppm = [point * 100_000 // full * 10 for point in permille]

    def soc_ppm(self, voltage_mv: int) -> int:
        return min(FULL_PPM, interpolate(voltage_mv, self._mv, self._ppm))

    def voltage_mv(self, soc_ppm: int) -> int:
        return interpolate(soc_ppm, self._ppm, self._mv)
