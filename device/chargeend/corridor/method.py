"""The corridor as a Corrector runs it: window, detector, estimator, mixer."""

from ..ocv import OcvCurve
from ..units import const
from .detector import Detector
from .estimator import Charger, Estimator
from .mixer import Mixer

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config
    from ..readings import Readings


class CorridorMethod:
    def __init__(self, config: "Config", readings: "Readings") -> None:
        self._readings = readings
        self._chargers = [Charger(config)] * 2
        if "corridor" in config["ac"] or "corridor" in config["dc"]:
            from .table import Table

            self._chargers = [Table(config, "ac"), Table(config, "dc")]
        self._detector = Detector()
        self._estimator = Estimator(config, readings.window, readings.counter, OcvCurve(config))
        self._mixer = Mixer(config, readings, self._detector)
        self.soc_ppm = 0
        self.active = False

    def step(self, counted_ppm: int, moved_ppm: int, baseline_ppm: int) -> None:
        """counted_ppm is the charge that flowed; moved_ppm is what the baseline made of it."""
        readings = self._readings
        self._mixer.soc_ppm = self.soc_ppm
        if readings.is_due:
            self._review(self._chargers[(readings.mode or readings.window.mode) - 1], moved_ppm)
        if readings.mode and counted_ppm > 0 > moved_ppm:
            moved_ppm = 0
        self.active = readings.mode > 0 or self._mixer.owed_ppm > 0
        self.soc_ppm = self._mixer.step(counted_ppm, moved_ppm)

    def _review(self, charger: Charger, moved_ppm: int) -> None:
        self._readings.close()
        self._detector.review(self._readings, charger)
        self._estimator.review(charger, self._detector)
        self._mixer.aim(self._estimator, self._detector.finds_full(charger), moved_ppm)
        if not self._readings.mode:
            self._mixer.corrected_ppm = 0
