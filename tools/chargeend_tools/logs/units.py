"""The units that logs are written in, and how they convert to the gauge's."""

import re
import unicodedata
from dataclasses import dataclass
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
    Unit("time", 0.001): "us micros microsecond microseconds",
    Unit("time", 1): "ms msec millis millisecond milliseconds",
    Unit("time", 1000): "s sec secs second seconds",
    Unit("time", 60_000): "min mins minute minutes",
    Unit("time", 3_600_000): "h hr hrs hour hours",
    Unit("time", 86_400_000): "d day days",
    Unit("current", 0.001): "ua microamps microampere",
    Unit("current", 1): "ma mamps milliamp milliamps milliampere",
    Unit("current", 10): "ca",
    Unit("current", 100): "da",
    Unit("current", 1000): "a amp amps ampere amperes",
    Unit("voltage", 0.001): "uv microvolt microvolts",
    Unit("voltage", 1): "mv mvolts millivolt millivolts",
    Unit("voltage", 10): "cv",
    Unit("voltage", 1000): "v volt volts",
    Unit("temperature", 1): "dc",
    Unit("temperature", 10): "c degc celsius degreec degreecelsius degreescelsius",
    Unit("temperature", 10, -2731.5): "k kelvin",
    Unit("temperature", 50 / 9, -1600 / 9): "f degf fahrenheit",
}
UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()}


def find_unit(text: str) -> Unit | None:
    """The unit that `text` spells, in any letter case and with any brackets."""
    text = unicodedata.normalize("NFKC", text).lower().replace("μ", "u")
    text = re.sub(r"[\s()\[\]_.]", "", text)
    return UNITS.get(re.sub(r"^[^\0-\x7f]+(?=[cfk]$)", "", text))  # a degree sign, from whichever code page
