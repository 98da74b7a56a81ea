"""The analog front end's dividers, thermistors and current sensor. All are ideal, with no errors."""

from chargeend.frontends.ntc import Thermistor
from chargeend.frontends.scale import Scale

from .adc_pins import Esp32Adc, PicoAdc
from .pack import Pack
from .parts import Shunt, thermistor_ratio

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from .bench import Bench

_MOST_UV = 7_000_000  # past every converter's range


def wire_up(bench: "Bench", settings: "dict[str, Any]", board: str) -> None:
    reference_mv = settings.get("reference_mv", 3300)

    def connect(channel: "dict[str, Any]", microvolts: "Callable[[], int]") -> None:
        if "pin" in channel:
            adc = Esp32Adc(microvolts) if board == "esp32" else PicoAdc(microvolts, reference_mv)
            bench.adc_pins[channel["pin"]] = adc
        else:
            from .ads1115 import ADS1115

            chip: "Any" = bench.i2c.chips.setdefault(channel["address"], ADS1115())
            chip.inputs[channel["input"]] = microvolts

    for index, tap in enumerate(settings["taps"]):
        connect(tap, _divider(bench.pack, index, tap))
    for index, probe in enumerate(settings.get("thermistors", ())):
        connect(probe, _thermistor(bench.pack, index, probe, reference_mv))
    current = settings["current"]
    if current["sensor"] == "adc":
        connect(current, _amplifier(bench.pack, current))
    else:
        from .ina2xx import INA226, INA228

        kind = INA226 if current["sensor"] == "ina226" else INA228
        bench.i2c.chips[current.get("address", 0x40)] = kind(Shunt(bench.pack, current))


def _divider(pack: Pack, index: int, tap: "dict[str, Any]") -> "Callable[[], int]":
    bottom_ohm = tap.get("bottom_ohm", 1)
    share = Scale(1000 * bottom_ohm, bottom_ohm + tap.get("top_ohm", 0))

    def microvolts() -> int:
        tap_mv = 0
        for cell in range(index + 1):
            tap_mv += pack.cells_mv[cell]
        return min(share.of(tap_mv), _MOST_UV)

    return microvolts


def _thermistor(pack: Pack, index: int, probe: "dict[str, Any]", reference_mv: int) -> "Callable[[], int]":
    ratios = Thermistor(
        probe.get("pullup_ohm", 10_000), probe.get("r25_ohm", 10_000), probe.get("beta_k")
    ).ratios
    supply = Scale(probe.get("supply_mv", reference_mv) * 1000, 1 << 16)
    return lambda: supply.of(thermistor_ratio(ratios, pack.temperature_dc(index)))


def _amplifier(pack: Pack, current: "dict[str, Any]") -> "Callable[[], int]":
    gain = Scale(current["uv_per_a"], 1000)
    sign = -1 if current.get("invert") else 1
    most_ma = _MOST_UV * 1000 // current["uv_per_a"]
    zero_uv: int = current["zero_mv"] * 1000
    return lambda: zero_uv + sign * gain.of(max(-most_ma, min(pack.current_ma, most_ma)))
