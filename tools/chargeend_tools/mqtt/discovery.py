"""The device as Home Assistant discovers it: its id, its topics, and an entity for each key of the state."""

import hashlib
import re
from typing import Any, NamedTuple

from chargeend_tools.bench.telemetry import Info

BIRTH_TOPIC = "homeassistant/status"


class Device(NamedTuple):
    id: str  # safe in a topic, whatever the user or the board said
    name: str

    @property
    def config_topic(self) -> str:
        return f"homeassistant/device/chargeend_{self.id}/config"

    def topic(self, leaf: str) -> str:
        return f"chargeend/{self.id}/{leaf}"


def name_device(name: str, board_id: str) -> Device:
    """A name gives the id too, so that a pack keeps its statistics when its board is replaced."""
    text = name or board_id or "battery"
    safe = re.sub(r"[^A-Za-z0-9_-]+", "_", text)
    if safe != text:  # keep "a/b" and "a+b" apart
        safe += "-" + hashlib.sha256(text.encode()).hexdigest()[:8]
    return Device(safe, name or f"Battery {board_id[-4:]}".strip())


def _sensor(
    name: str, kind: str | None, unit: str | None, decimals: int, state_class: str = "measurement"
) -> dict[str, Any]:
    entity = {"name": name, "device_class": kind, "unit_of_measurement": unit, "state_class": state_class}
    given = {key: value for key, value in entity.items() if value}
    return {"platform": "sensor", **given, "suggested_display_precision": decimals}


DIAGNOSTIC = {"entity_category": "diagnostic"}
ENTITIES: dict[str, dict[str, Any]] = {
    "soc": _sensor("State of charge", "battery", "%", 1),
    # Not of class battery: the device's own icon, and low-battery alerts, go by that.
    "least_soc": _sensor("Least state of charge", None, "%", 1),
    "most_soc": _sensor("Most state of charge", None, "%", 1),
    "voltage": _sensor("Voltage", "voltage", "V", 2),
    "current": _sensor("Current", "current", "A", 2),
    "power": _sensor("Power", "power", "W", 1),
    "lowest_temperature": _sensor("Lowest temperature", "temperature", "°C", 1),
    "highest_temperature": _sensor("Highest temperature", "temperature", "°C", 1),
    "time_to_full": _sensor("Time to full", "duration", "min", 0),
    "time_to_empty": _sensor("Time to empty", "duration", "min", 0),
    "time_since_full": _sensor("Time since full", "duration", "min", 0) | DIAGNOSTIC,
    "charge_left": _sensor("Charge left", None, "Ah", 2),
    "usable_capacity": _sensor("Usable capacity", None, "Ah", 2),
    "capacity": _sensor("Capacity", None, "Ah", 2) | DIAGNOSTIC,
    "capacity_measured": {"platform": "binary_sensor", "name": "Capacity measured"} | DIAGNOSTIC,
    "health": _sensor("Health", None, "%", 0),
    "cycles": _sensor("Cycles", None, None, 0) | DIAGNOSTIC,
    "energy_in": _sensor("Energy in", "energy", "Wh", 1, "total_increasing"),
    "energy_out": _sensor("Energy out", "energy", "Wh", 1, "total_increasing"),
    "charging": {"platform": "binary_sensor", "name": "Charging", "device_class": "battery_charging"},
    "problem": {"platform": "binary_sensor", "name": "Problem", "device_class": "problem"},
    "warnings": {"platform": "sensor", "name": "Warnings"},
}


def make_discovery(device: Device, info: Info) -> dict[str, Any]:
    cells = {
        f"cell_{number}": _sensor(f"Cell {number}", "voltage", "V", 3) | DIAGNOSTIC
        for number in range(1, info.cells + 1)
    }
    unique = f"chargeend_{device.id}"
    model = f"{info.cells}S {info.chemistry}, {info.capacity_mah / 1000:g} Ah, on {info.driver}"
    about = {"identifiers": [unique], "name": device.name, "manufacturer": "chargeend", "model": model}
    return {
        "device": about | ({"sw_version": info.version} if info.version else {}),
        "origin": {"name": "chargeend"},
        "state_topic": device.topic("state"),
        "availability_topic": device.topic("status"),
        "components": {
            key: entity | {"unique_id": f"{unique}_{key}", "value_template": f"{{{{ value_json.{key} }}}}"}
            for key, entity in (ENTITIES | cells).items()
        },
    }
