"""A front end of separate parts: dividers and thermistors on ADC inputs, and a current sensor."""

from ...units import const
from ..base import FrontEnd, Hardware
from ..link import Link
from ..ntc import WHOLE, Thermistor
from ..scale import Scale
from .rules import ADS1115_RANGE_MV, REFERENCE_MV, RULES, check_wiring

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

    from ..ina.sensors import INA226, INA228
    from .adc_pin import PinCurrent, PinInput
    from .ads1115 import Ads1115Input

    Input = PinInput | Ads1115Input

_PPM = const(1_000_000)
_USUAL_NTC_OHM = const(10_000)  # the default of the thermistor and of its pull-up


class Tap:
    """The top of a cell, measured against the pack's negative end through a divider."""

    def __init__(self, source: "Input", settings: "dict[str, Any]") -> None:
        self._source = source
        top, bottom = settings.get("top_ohm", 0), settings.get("bottom_ohm", 1)
        self._mv = Scale((top + bottom) * settings.get("gain_ppm", _PPM), bottom * _PPM * 1000)
        self._offset_mv: int = settings.get("offset_mv", 0)

    def read_mv(self) -> "int | None":
        uv = self._source.read_uv()
        return None if self._source.clipped else self._mv.of(uv) + self._offset_mv


class Probe:
    """A thermistor on an input."""

    def __init__(self, source: "Input", settings: "dict[str, Any]", reference_mv: int) -> None:
        self._source = source
        supply_uv = settings.get("supply_mv", reference_mv) * 1000
        self._ratio = Scale(WHOLE * settings.get("gain_ppm", _PPM), supply_uv * _PPM)
        self._offset_dc: int = settings.get("offset_dc", 0)
        self._thermistor = Thermistor(
            settings.get("pullup_ohm", _USUAL_NTC_OHM),
            settings.get("r25_ohm", _USUAL_NTC_OHM),
            settings.get("beta_k"),
        )

    def read_dc(self) -> "int | None":
        dc = self._thermistor.temperature_dc(self._ratio.of(self._source.read_uv()))
        return None if dc is None or self._source.clipped else dc + self._offset_dc


class Analog(FrontEnd):
    RULES = RULES

    @classmethod
    def cross_check(cls, settings: "dict[str, Any]", cells: int, source: str) -> None:
        check_wiring(settings, cells, source)

    @classmethod
    def pins(cls, settings: "dict[str, Any]") -> "list[int]":
        channels = [settings["current"]] + settings["taps"] + settings.get("thermistors", [])
        return [channel["pin"] for channel in channels if "pin" in channel]

    @classmethod
    def most_pack_mv(cls, settings: "dict[str, Any]") -> int:
        if settings["current"].get("side") != "high":
            return 0
        from ..ina.sensors import INA226, INA228

        return INA226.MOST_MV if settings["current"]["sensor"] == "ina226" else INA228.MOST_MV

    def __init__(self, settings: "dict[str, Any]", cells: int, hardware: Hardware) -> None:
        super().__init__(settings, cells, hardware)
        self._reference_mv = settings.get("reference_mv", REFERENCE_MV)
        self._converters: "dict[int, Link]" = {}  # the ADS1115s, by address
        self._sensor = self._make_sensor(settings["current"])
        self._taps = [Tap(self._make_input(tap), tap) for tap in settings["taps"]]
        self._probes = [
            Probe(self._make_input(probe), probe, self._reference_mv)
            for probe in settings.get("thermistors", ())
        ]
        self.temperatures_dc = [None] * len(self._probes)
        self.poll_ms = self._sensor.poll_ms

    def attach(self) -> None:
        self._sensor.attach()
        for link in self._converters.values():
            link.read_word(0)  # an ADS1115 has no ID register, so only see that it answers

    def sense_current(self) -> None:
        self._sensor.sense()

    def measure(self) -> None:
        below_mv: "int | None" = 0
        for index in range(len(self._taps)):
            tap_mv = self._taps[index].read_mv()
            self.set_cell(index, None if tap_mv is None or below_mv is None else tap_mv - below_mv)
            below_mv = tap_mv
        for index in range(len(self._probes)):
            self.set_temperature(index, self._probes[index].read_dc())

    def _make_input(self, channel: "dict[str, Any]") -> "Input":
        if "pin" in channel:
            from .adc_pin import PinInput

            return PinInput(self.hardware.adc(channel["pin"]), self._reference_mv)
        from .ads1115 import Ads1115Input

        address = channel["address"]
        if address not in self._converters:
            self._converters[address] = Link(self, "ADS1115", address)
        return Ads1115Input(
            self._converters[address], channel["input"], channel.get("range_mv", ADS1115_RANGE_MV)
        )

    def _make_sensor(self, current: "dict[str, Any]") -> "PinCurrent | INA226 | INA228":
        if current["sensor"] == "adc":
            from .adc_pin import PinCurrent

            return PinCurrent(self, current, self._reference_mv)
        from ..ina.sensors import INA226, INA228

        return INA226(self, current) if current["sensor"] == "ina226" else INA228(self, current)
