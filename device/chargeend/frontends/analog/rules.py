"""The analog front end's settings."""

from ...schema import refuse
from ...units import const
from ..settings import CURRENT, GAIN_PPM, PIN, SECTION, require

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

REFERENCE_MV = const(3300)
ADS1115_RANGE_MV = const(4096)  # the narrowest that takes in a 3.3 V input

_MAX_DIVISION = const(1000)  # keeps a tap's millivolts a small int

_OHM = (100, 10_000_000)
_INPUT = {"pin": PIN, "address": (0x48, 0x4B), "input": (0, 3), "range_mv": (256, 6144), "gain_ppm": GAIN_PPM}
_SENSOR_KEYS = {  # required, then optional
    "ina226": (("shunt_uohm",), ("address", "side")),
    "ina228": (("shunt_uohm",), ("address", "side")),
    "adc": (("pin", "zero_mv", "uv_per_a"), ()),
}

RULES: "dict[str, Any]" = {
    "reference_mv": (1000, 3600),
    "taps": [dict(_INPUT, top_ohm=(0, _OHM[1]), bottom_ohm=_OHM, offset_mv=(-2000, 2000))],
    "thermistors": [
        dict(
            _INPUT,
            pullup_ohm=_OHM,
            r25_ohm=_OHM,
            beta_k=(2000, 6000),
            supply_mv=(1000, 5500),
            offset_dc=(-200, 200),
        )
    ],
    "current": dict(
        CURRENT,
        sensor=tuple(sorted(_SENSOR_KEYS)),
        address=(0x40, 0x4F),
        side=("high", "low"),
        pin=PIN,
        zero_mv=(0, 3600),
        uv_per_a=(500, 100_000_000),
    ),
}


def check_wiring(settings: "dict[str, Any]", cells: int, source: str) -> None:
    require(settings, ("taps", "current"), source, SECTION)
    if len(settings["taps"]) != cells:
        expected = "%d of them, one at the top of each cell" % cells
        refuse(len(settings["taps"]), expected, source, "the length of %s.taps" % SECTION)
    current = settings["current"]
    _check_sensor(current, source, SECTION + ".current")
    taken = {(current.get("pin"), None, None): "current"}
    for group in ("taps", "thermistors"):
        for index, channel in enumerate(settings.get(group, ())):
            name = "%s[%d]" % (group, index)
            key = SECTION + "." + name
            _check_channel(channel, source, key)
            place = (channel.get("pin"), channel.get("address"), channel.get("input"))
            if place in taken:
                refuse(channel, "an input of its own, but %s has this one" % taken[place], source, key)
            if "address" in channel and channel["address"] == current.get("address"):
                refuse(channel["address"], "another than the current sensor's", source, key + ".address")
            taken[place] = name


def _check_sensor(current: "dict[str, Any]", source: str, key: str) -> None:
    require(current, ("sensor",), source, key)
    required, optional = _SENSOR_KEYS[current["sensor"]]
    require(current, required, source, key)
    for name in current:
        if name not in required + optional + ("sensor", "gain_ppm", "offset_ma", "invert"):
            refuse(
                current[name], "no such key with the sensor " + current["sensor"], source, key + "." + name
            )


def _check_channel(channel: "dict[str, Any]", source: str, key: str) -> None:
    on_ads1115 = "address" in channel or "input" in channel or "range_mv" in channel
    if on_ads1115 == ("pin" in channel):
        refuse(channel, "either a pin, or an ADS1115's address and input", source, key)
    if on_ads1115:
        from .ads1115 import RANGES_MV

        require(channel, ("address", "input"), source, key)
        if channel.get("range_mv", ADS1115_RANGE_MV) not in RANGES_MV:
            refuse(channel["range_mv"], "one of " + ", ".join(map(str, RANGES_MV)), source, key + ".range_mv")
    if "top_ohm" in channel or "bottom_ohm" in channel:
        require(channel, ("top_ohm", "bottom_ohm"), source, key)
        if channel["top_ohm"] > _MAX_DIVISION * channel["bottom_ohm"]:
            refuse(
                channel["top_ohm"], "at most %d times bottom_ohm" % _MAX_DIVISION, source, key + ".top_ohm"
            )
