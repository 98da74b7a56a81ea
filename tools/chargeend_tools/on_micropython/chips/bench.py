"""A pack wired up as a config says. Only the simulators that it needs are loaded."""

from chargeend.frontends import Hardware

from .bus import Bus
from .pack import Pack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

_BMSS = ("daly", "jbd", "jk")


class Bench:
    def __init__(self, config: "dict[str, Any]", crc: bool = True, board: str = "pico") -> None:
        """`crc` picks the variant of a BQ chip, and `board` ("pico" or "esp32") the kind of ADC pin.

        For a user's own driver the bus is empty: put its simulator in `i2c.chips`.
        """
        settings = config["board"]["front_end"]
        self.pack = Pack(config["cells"])
        self.i2c = Bus()
        self.adc_pins: "dict[int, Any]" = {}
        self.bms: "Any" = None
        self.uart: "Any" = None  # the board's end of the wire to it
        self.uart_bus = settings["uart"]["bus"] if settings["driver"] in _BMSS else None
        self._boot_pin = settings.get("boot_pin")
        self._address = settings.get("address", 0x08)
        if settings["driver"] == "bq769x0":
            from .bq769x0 import BQ769x0

            self.i2c.chips[self._address] = BQ769x0(self.pack, settings, crc)
        elif settings["driver"] == "bq769x2":
            from .bq769x2 import BQ769x2

            self.i2c.chips[self._address] = BQ769x2(self.pack, settings, crc)
        elif settings["driver"] == "analog":
            from .analog import wire_up

            wire_up(self, settings, board)
        elif settings["driver"] in ("ina219", "ina226", "ina228"):
            from . import ina2xx
            from .parts import Shunt

            chip = getattr(ina2xx, settings["driver"].upper())
            self.i2c.chips[settings.get("address", 0x40)] = chip(
                Shunt(self.pack, settings["current"]), self.pack
            )
        elif settings["driver"] in _BMSS:
            self.bms = _bms_class(settings["driver"])(self.pack, settings, config.get("dead_band_ma", 0))
            self.uart = self.bms.uart

    def hardware(self) -> Hardware:
        """All that a driver needs; its sleeps advance the simulated time."""
        return Hardware(self.i2c, self.adc, self.drive_pin, self.advance, self._open_uart)

    def _open_uart(self, bus: int, tx: int, rx: int, baud: int, buffer_bytes: int) -> "Any":
        self.uart.init(baud, buffer_bytes)
        return self.uart

    def adc(self, pin: int) -> "Any":
        """What `machine.ADC` gives for this pin."""
        if pin not in self.adc_pins:
            raise ValueError("nothing is wired to ADC pin %d" % pin)
        return self.adc_pins[pin]

    def drive_pin(self, pin: int, level: "int | None") -> None:
        """An output pin has changed; None means that it floats. Pins wired to no chip are ignored."""
        if pin == self._boot_pin:
            chip: "Any" = self.i2c.chips[self._address]
            chip.drive_ts1(level)

    def advance(self, ms: int) -> None:
        """Let up to 1,000 s pass, with the pack as it is now."""
        chips = self.i2c.chips
        for address in chips:
            chips[address].advance(ms)
        if self.bms:
            self.bms.advance(ms)

    def reset_chips(self) -> None:
        """A brown-out: every chip loses its settings."""
        for chip in self.i2c.chips.values():
            chip.reset()


def _bms_class(driver: str) -> "Any":
    if driver == "daly":
        from .daly import Daly

        return Daly
    if driver == "jbd":
        from .jbd import JBD

        return JBD
    from .jk import JK

    return JK
