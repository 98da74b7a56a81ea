"""The open-circuit voltage (OCV) curve of the config, which is the chemistry's unless one was typed."""

from ..units import FULL_PPM, const, interpolate

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config

_LOWEST_FULL_PERMILLE = const(400)  # of the curve; a lower CV voltage would stretch it without bound


class PresetOcv:
    """OCV against SOC, scaled so that a pack charged to the CV voltage is at 100 %."""

    def __init__(self, config: "Config") -> None:
        self._mv: list[int] = config["ocv_mv"]
        self._permille = [10 * pct for pct in config["ocv_pct"]]
        self._soc_ppm = list(self._permille)
        self.set_full(config["full_mv"] - config["tolerance_mv"])

    def set_full(self, ocv_mv: int) -> None:
        full_permille = max(_LOWEST_FULL_PERMILLE, interpolate(ocv_mv, self._mv, self._permille))
        for point in range(len(self._mv)):
            self._soc_ppm[point] = self._permille[point] * 100_000 // full_permille * 10

    def depth_ppm(self, ocv_mv: int) -> int:
        """The charge below full at this OCV."""
        return max(0, FULL_PPM - interpolate(ocv_mv, self._mv, self._soc_ppm))

    def ocv_mv(self, depth_ppm: int) -> int:
        return interpolate(FULL_PPM - depth_ppm, self._soc_ppm, self._mv)
