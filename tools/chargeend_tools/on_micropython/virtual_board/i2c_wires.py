"""SDA and SCL as pins: a chip can hold the bus, and the firmware can clock it free."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


class I2cWires:
    """The bus is dead while a chip holds SDA, and from `Pin` taking a wire until `I2C` takes it back."""

    def __init__(self, bus: "Any", sda: int, scl: int) -> None:
        self._bus = bus
        self._sda, self._scl = sda, scl
        self.pins = (sda, scl)
        self._driven_low: set[int] = set()
        self._held_clocks = 0
        self._is_gpio = self._has_cut_bus = False

    def hold_sda(self, clocks: int = 8) -> None:
        """A chip was cut off in mid-byte, and keeps SDA low until SCL has fallen this many times more."""
        self._held_clocks = clocks
        self._update_bus()

    def level(self, pin: int) -> int:
        """Each wire has a pull-up."""
        return 0 if pin in self._driven_low or (pin == self._sda and self._held_clocks) else 1

    def drive(self, pin: int, level: "int | None") -> None:
        """The firmware uses this wire as a GPIO; None lets it float."""
        self._is_gpio = True
        if level != 0:
            self._driven_low.discard(pin)
        elif pin not in self._driven_low:
            self._driven_low.add(pin)
            if pin == self._scl and self._held_clocks:
                self._held_clocks -= 1
        self._update_bus()

    def give_to_i2c(self) -> None:
        self._is_gpio = False
        self._driven_low.clear()
        self._update_bus()

    def _update_bus(self) -> None:
        """A bus that a test has unplugged stays so."""
        is_dead = self._is_gpio or self._held_clocks > 0
        if is_dead and not self._bus.unplugged:
            self._bus.unplugged = self._has_cut_bus = True
        elif self._has_cut_bus and not is_dead:
            self._bus.unplugged = self._has_cut_bus = False
