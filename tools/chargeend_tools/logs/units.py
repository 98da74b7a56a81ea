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
    scale: float  # to ms, mA, mW, mV or tenths of °C
    offset: float = 0

    def to_gauge(self, values: Values) -> Values:
        return values * self.scale + self.offset

    def from_gauge(self, value: float) -> float:
        return (value - self.offset) / self.scale


_SPELLINGS = {  # the first is its symbol
    Unit("time", 1e-6): "ns nanos nanosecond nanoseconds",
    Unit("time", 0.001): "us usec micros microsecond microseconds",
    Unit("time", 1): "ms msec msecs millisec millis millisecond milliseconds",
    Unit("time", 1000): "s sec secs second seconds",
    Unit("time", 60_000): "min mins minute minutes",
    Unit("time", 3_600_000): "h hr hrs hour hours",
    Unit("time", 86_400_000): "d day days",
    Unit("current", 0.001): "uA microamp microamps microampere microamperes",
    Unit("current", 1): "mA mamp mamps milliamp milliamps milliampere milliamperes",
    Unit("current", 10): "cA",
    Unit("current", 100): "dA",
    Unit("current", 1000): "A amp amps ampere amperes",
    Unit("power", 1): "mW milliwatt milliwatts",
    Unit("power", 1000): "W watt watts",
    Unit("power", 1e6): "kW kilowatt kilowatts",
    Unit("voltage", 0.001): "uV microvolt microvolts",
    Unit("voltage", 1): "mV mvolt mvolts millivolt millivolts",
    Unit("voltage", 10): "cV",
    Unit("voltage", 1000): "V volt volts",
    Unit("temperature", 1): "dC",
    Unit("temperature", 10): "C degc celsius degreec degreecelsius degreescelsius",
    Unit("temperature", 10, -2731.5): "K kelvin",
    Unit("temperature", 50 / 9, -1600 / 9): "F degf fahrenheit",
}
UNITS = {spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.lower().split()}
USUAL_UNITS = {UNITS[name].quantity: UNITS[name] for name in ("s", "a", "w", "v", "c")}  # if none is stated
_SYMBOLS = {unit: spellings.split()[0] for unit, spellings in _SPELLINGS.items()}
_SYMBOLS |= {UNITS["c"]: "°C", UNITS["f"]: "°F", UNITS["dc"]: "tenths of °C"}


def name_unit(unit: Unit) -> str:
    return _SYMBOLS.get(unit) or f"steps of {unit.scale:g} {_SYMBOLS[Unit(unit.quantity, 1)]}"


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
