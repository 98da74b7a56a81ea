"""The boards that `init` and `deploy` know: what their pins can do, and the wiring chosen for each."""

from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple


class Bus(NamedTuple):
    """The pins that one I2C bus or UART can take."""

    first: Collection[int]  # SDA, or TX
    second: Collection[int]  # SCL, or RX


class DefaultPins(NamedTuple):
    """What `init` writes. None is a strapping pin, and none has two jobs."""

    i2c: dict[str, int]
    charger: int
    dc_charger: int
    charge_allow: int
    thermistor: dict[str, int]
    uarts: tuple[dict[str, int], ...]  # a BMS takes the first, and VE.Direct the last


@dataclass(frozen=True)
class Board:
    platform: str  # sys.platform
    machine: str  # sys.implementation._machine of the official build: "BOARD with CHIP"
    gpio: Collection[int]  # less those of the flash, the REPL and USB
    adc: Collection[int]
    i2c: dict[int, Bus]
    uarts: dict[int, Bus]  # less the REPL's
    default: DefaultPins
    input_only: Collection[int] = ()  # and with no pull-up or pull-down

    @property
    def chip(self) -> str:
        return chip_of(self.machine)


def chip_of(machine: str) -> str:
    """The chip in a board's own description. Builds write ESP32S3 or ESP32-S3, and RP2350 or RP2350-RISCV."""
    return machine.rpartition(" with ")[2].upper().removesuffix("-RISCV").replace("-", "").strip()


def _rp2_bus(first: Collection[int]) -> Bus:
    """A bus's second signal is always on a pin next above one that its first can take."""
    return Bus(
        [pin for pin in first if pin in _PICO_GPIO], [pin + 1 for pin in first if pin + 1 in _PICO_GPIO]
    )


def _esp32(
    machine: str,
    gpio: set[int],
    adc: set[int],
    i2c: tuple[int, ...],
    uarts: tuple[int, ...],
    default: DefaultPins,
    input_only: Collection[int] = (),
) -> Board:
    """Any bus of an ESP32 can take any pin that can do the job."""
    outputs = gpio - set(input_only)
    i2c_buses, uart_buses = (
        dict.fromkeys(i2c, Bus(outputs, outputs)),
        dict.fromkeys(uarts, Bus(outputs, gpio)),
    )
    return Board("esp32", machine, gpio, adc, i2c_buses, uart_buses, default, input_only)


def _esp32_thermistor(pin: int) -> dict[str, int]:
    """On the ADC block that works beside Wi-Fi. The pull-up keeps -30..60 °C within its linear range."""
    return {"pin": pin, "pullup_ohm": 47_000}


OCTAL_PSRAM_GPIO = range(33, 38)  # of an ESP32-S3

_PICO_GPIO = {*range(23), 26, 27, 28}
_PICO = Board(
    "rp2",
    "Raspberry Pi Pico with RP2040",
    gpio=_PICO_GPIO,
    adc={26, 27, 28},
    i2c={0: _rp2_bus(range(0, 30, 4)), 1: _rp2_bus(range(2, 30, 4))},
    uarts={0: _rp2_bus((0, 12, 16, 28)), 1: _rp2_bus((4, 8, 20))},
    default=DefaultPins(
        i2c={"bus": 0, "sda": 4, "scl": 5},
        charger=14,
        dc_charger=15,
        charge_allow=16,
        thermistor={"pin": 26, "pullup_ohm": 10_000},
        uarts=({"uart": 0, "tx": 0, "rx": 1}, {"uart": 1, "tx": 8, "rx": 9}),
    ),
)

BOARDS = {
    "pico": _PICO,
    "pico_w": replace(_PICO, machine="Raspberry Pi Pico W with RP2040"),
    "pico2": replace(
        _PICO,
        machine="Raspberry Pi Pico2 with RP2350",
        # The RP2350 can also send and receive on the RP2040's CTS and RTS pins.
        uarts={0: _rp2_bus((0, 2, 12, 14, 16, 18, 28)), 1: _rp2_bus((4, 6, 8, 10, 20, 22, 26))},
    ),
    "esp32": _esp32(
        "Generic ESP32 module with ESP32",
        gpio={0, 2, 4, 5, *range(12, 20), 21, 22, 23, 25, 26, 27, *range(32, 40)},
        adc={0, 2, 4, *range(12, 16), 25, 26, 27, *range(32, 40)},
        input_only=range(34, 40),
        i2c=(0, 1),
        uarts=(1, 2),
        default=DefaultPins(
            i2c={"bus": 0, "sda": 21, "scl": 22},
            charger=25,
            dc_charger=26,
            charge_allow=27,
            thermistor=_esp32_thermistor(34),
            uarts=({"uart": 2, "tx": 18, "rx": 19}, {"uart": 1, "tx": 32, "rx": 33}),
        ),
    ),
    "esp32_c3": _esp32(
        "ESP32C3 module with ESP32C3",
        gpio=set(range(11)),
        adc=set(range(5)),
        i2c=(0,),
        uarts=(1,),
        default=DefaultPins(
            i2c={"bus": 0, "sda": 6, "scl": 7},
            charger=4,
            dc_charger=5,
            charge_allow=10,
            thermistor=_esp32_thermistor(3),
            uarts=({"uart": 1, "tx": 0, "rx": 1},),
        ),
    ),
    "esp32_s3": _esp32(
        "Generic ESP32S3 module with ESP32S3",
        gpio={*range(19), 21, *range(33, 43), *range(45, 49)},
        adc=set(range(1, 19)),
        i2c=(0, 1),
        uarts=(1, 2),
        default=DefaultPins(
            i2c={"bus": 0, "sda": 8, "scl": 9},
            charger=5,
            dc_charger=6,
            charge_allow=7,
            thermistor=_esp32_thermistor(4),
            uarts=({"uart": 1, "tx": 17, "rx": 18}, {"uart": 2, "tx": 15, "rx": 16}),
        ),
    ),
}
