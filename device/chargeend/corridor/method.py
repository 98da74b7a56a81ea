"""The corridor as a Corrector runs it: window, detector, estimator, mixer."""

from ..ocv import OcvCurve
from ..units import const
from ..window import Window
from .charger import Charger
from .detector import Detector
from .estimator import Estimator
from .mixer import Mixer

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from ..config import Config
    from ..readings import Readings


def _make_charger(config: "Config", mode: str) -> Charger:
    if "corridor" in config[mode]:
        from .table import Table

        return Table(config, mode)
    return Charger(config)


class CorridorMethod:
    def __init__(self, config: "Config", readings: "Readings") -> None:
        self._readings = readings
        self._chargers = _make_charger(config, "ac"), _make_charger(config, "dc")
        self._window = Window(readings)
        self._detector = Detector(config, readings, self._window)
        self._estimator = Estimator(config, self._window, self._detector, OcvCurve(config))
        self._mixer = Mixer(config, readings, self._window, self._detector)
        self.soc_ppm = 0
        self.active = False

    def step(self, counted_ppm: int, moved_ppm: int, baseline_ppm: int) -> None:
        """counted_ppm is the charge that flowed; moved_ppm is what the baseline made of it."""
        mixer, mode = self._mixer, self._readings.mode
        mixer.soc_ppm = self.soc_ppm
        if self._window.add(counted_ppm):
            self._review(self._chargers[(mode or self._window.mode) - 1], moved_ppm)
        if mode and counted_ppm > 0 > moved_ppm:
            moved_ppm = 0
        self.active = mode > 0 or mixer.owed_ppm > 0
        self.soc_ppm = mixer.step(counted_ppm, moved_ppm)

    def _review(self, charger: Charger, moved_ppm: int) -> None:
        self._window.close()
        self._detector.review(charger)
        self._estimator.review(charger)
        self._mixer.aim(self._estimator, self._detector.finds_full(charger), moved_ppm)
        if not self._window.mode:
            self._mixer.corrected_ppm = 0
