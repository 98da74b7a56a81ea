"""Where the charge stands: flowing, at the charger's set point, or full."""

from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..readings import Readings
    from .estimator import Charger

_SPIKE_MV = const(60)  # a sharper rise is believed only if the next window agrees


class Detector:
    def __init__(self) -> None:
        self.stop()

    def stop(self) -> None:
        self.voltage_mv = self.current_ma = 0  # the window's means; 0 unless a charge is flowing
        self.held_mv = self.held_ma = 0  # the same, while a charger holds the voltage
        self.taper_ma = 0  # held_ma, if that voltage is the set point's
        self.ended_ma = 0  # for one window: the current at which the charger let go of held_mv
        self.trickling = False  # under the tail but not at the set point, as beneath a cloud
        self._last_mv = self._before_ma = self._still_mv = self._still_ma = 0

    def review(self, readings: "Readings", charger: "Charger") -> None:
        """As a window closes."""
        voltage_mv, current_ma = readings.window.v_max_mv, readings.window.current_ma
        was_held_ma = self.held_ma
        self._before_ma = self.taper_ma
        if (
            not readings.mode
            or current_ma * 8 <= charger.tail_ma
            or readings.current_ma * 8 <= charger.tail_ma
        ):
            # A rest, or a cut by the protection: that is no taper.
            voltage_mv = current_ma = self.held_ma = self.taper_ma = 0
            if not readings.mode:
                self._still_mv = self._last_mv = 0
        elif voltage_mv > self._last_mv + _SPIKE_MV:
            self._last_mv, voltage_mv = voltage_mv, 0
        elif voltage_mv:
            self._last_mv = voltage_mv
            self._find_hold(voltage_mv, current_ma, charger)
        self.voltage_mv, self.current_ma = voltage_mv, current_ma
        self.trickling = 0 < current_ma <= charger.tail_ma and not self.taper_ma
        self.ended_ma = 0
        if was_held_ma and not self.held_ma:  # the last sample is more recent than the mean, but noisier
            self.ended_ma = max(min(readings.last_ma, was_held_ma), was_held_ma * 3 // 5, current_ma)

    def finds_full(self, charger: "Charger") -> bool:
        tail_ma = charger.tail_ma
        if self.taper_ma:  # two windows must agree; the tenth allows for a charger that stops at the tail
            return 0 < self._before_ma <= 2 * tail_ma and self.taper_ma * 10 <= tail_ma * 11
        # To leave the set point close to the tail, as on a timer, is full too.
        return 0 < self.ended_ma * 2 <= tail_ma * 3 and same_set_point(self.held_mv, charger.full_mv)

    def _find_hold(self, voltage_mv: int, current_ma: int, charger: "Charger") -> None:
        """A charger holds full_mv, or any voltage that stands still while the current falls by a fifth."""
        slack_mv = charger.tolerance_mv if self.held_ma else charger.tolerance_mv // 2
        if not -slack_mv <= voltage_mv - self._still_mv <= slack_mv or current_ma > self._still_ma:
            self._still_mv, self._still_ma = voltage_mv, current_ma
        self.held_ma = self.taper_ma = 0
        if voltage_mv >= charger.full_mv - charger.tolerance_mv or current_ma * 5 <= self._still_ma * 4:
            self.held_mv, self.held_ma = voltage_mv, current_ma
            self.taper_ma = current_ma if same_set_point(voltage_mv, charger.full_mv) else 0


def same_set_point(held_mv: int, full_mv: int) -> bool:
    """Chargers and sensors are good to 1.5 %. A voltage further down is a charge limit."""
    return held_mv * 200 >= full_mv * 197
