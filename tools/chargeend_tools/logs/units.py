"""The units that logs are written in, and how they convert to the gauge's."""

import re
import unicodedata
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

Values = TypeVar("Values", float, NDArray[np.float64])


@dataclass(frozen=True)
class Unit:
    quantity: str
    scale: float  # to ms, mA, mV or tenths of °C
    offset: float = 0

    def to_gauge(self, values: Values) -> Values:
        return values * self.scale + self.offset

    def from_gauge(self, value: float) -> float:
        return (value - self.offset) / self.scale


_SPELLINGS = {
    Unit("time", 1e-6): "ns nanos nanosecond nanoseconds",
    Unit("time", 0.001): "us usec micros microsecond microseconds",
    Unit("time", 1): "ms msec msecs millisec millis millisecond milliseconds",
    Unit("time", 1000): "s sec secs second seconds",
    Unit("time", 60_000): "min mins minute minutes",
    Unit("time", 3_600_000): "h hr hrs hour hours",
    Unit("time", 86_400_000): "d day days",
    Unit("current", 0.001): "ua microamp microamps microampere microamperes",
    Unit("current", 1): "ma mamp mamps milliamp milliamps milliampere milliamperes",
    Unit("current", 10): "ca",
    Unit("current", 100): "da",
    Unit("current", 1000): "a amp amps ampere amperes",
    Unit("voltage", 0.001): "uv microvolt microvolts",
    Unit("voltage", 1): "mv mvolt mvolts millivolt millivolts",
    Unit("voltage", 10): "cv",
    Unit("voltage", 1000): "v volt volts",
    Unit("temperature", 1): "dc",
    Unit("temperature", 10): "c degc celsius degreec degreecelsius degreescelsius",
    Unit("temperature", 10, -2731.5): "k kelvin",
    Unit("temperature", 50 / 9, -1600 / 9): "f degf fahrenheit",
}
UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}
_SYMBOLS = {
    UNITS[symbol.lower()]: symbol
    for symbol in [
        "ns",
        "us",
        "ms",
        "s",
        "min",
        "h",
        "d",
        "uA",
        "mA",
        "cA",
        "dA",
        "A",
        "uV",
        "mV",
        "cV",
        "V",
        "K",
    ]
}
_SYMBOLS |= {UNITS["c"]: "°C", UNITS["f"]: "°F", UNITS["dc"]: "tenths of °C"}
_GAUGE_UNITS = {"time": "ms", "current": "mA", "voltage": "mV", "temperature": "tenths of °C"}


def name_unit(unit: Unit) -> str:
    return _SYMBOLS.get(unit) or f"steps of {unit.scale:g} {_GAUGE_UNITS[unit.quantity]}"


def find_scaled_unit(text: str) -> Unit | None:
    """Also a register's unit, such as `0.1A` or `10 mV`."""
    if scaled := re.fullmatch(r"\s*x?(0[.,]0{0,3}1|10{1,3}) ?(\D+)", text):
        unit = find_unit(scaled[2])
        return unit and replace(unit, scale=unit.scale * float(scaled[1].replace(",", ".")))
    return find_unit(text)


def find_unit(text: str) -> Unit | None:
    """The unit that `text` spells, in any letter case and with any brackets."""
    text = unicodedata.normalize("NFKC", text).lower().replace("μ", "u")
    text = re.sub(r"[\s()\[\]_.]", "", text)
    return UNITS.get(re.sub(r"^[^\0-\x7f]+(?=[cfk]$)", "", text))  # a degree sign, from whichever code page
