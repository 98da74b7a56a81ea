"""Finding the board's serial port."""

import time

from serial.tools.list_ports import comports
from serial.tools.list_ports_common import ListPortInfo

from chargeend_tools.errors import InputError

SILICON_LABS = 0x10C4
LISTING_TRIES = 5
LISTING_PAUSE_S = 0.1


def list_ports() -> list[ListPortInfo]:
    """pyserial's listing fails if a device comes or goes while it is being described, as in a reset."""
    for _ in range(LISTING_TRIES):
        try:
            return list(comports())
        except (TypeError, ValueError, OSError):
            time.sleep(LISTING_PAUSE_S)
    return []


def find_port() -> str:
    """The only USB serial device. With several, none is guessed at: it could be a charger or a printer."""
    found = sorted(port for port in list_ports() if port.vid is not None)
    if not found:
        raise InputError(
            "no USB serial device is plugged in; connect the board with a data cable, "
            "or give --port (a virtual board prints its port first)"
        )
    if len(found) > 1:
        listing = "".join(f"\n  {port.device}  {port.description}" for port in found)
        raise InputError(f"several USB serial devices are plugged in; choose one with --port:{listing}")
    return found[0].device


def identify(device: str) -> tuple[int, str] | None:
    """What tells this USB device from others, where it has a serial number."""
    for port in list_ports():
        if port.device == device and port.vid is not None and port.serial_number:
            return port.vid, port.serial_number
    return None


def find_again(device: str, identity: tuple[int, str] | None) -> str | None:
    """Where a board is now: after a reset or an unplug it may come back under another name.

    None while it is away, since its old name may have gone to another device.
    """
    if not identity:
        return device
    matches = [port.device for port in list_ports() if (port.vid, port.serial_number) == identity]
    return device if device in matches or len(matches) > 1 else next(iter(matches), None)


def is_cp210x(device: str) -> bool:
    return any(port.device.upper() == device.upper() and port.vid == SILICON_LABS for port in list_ports())
