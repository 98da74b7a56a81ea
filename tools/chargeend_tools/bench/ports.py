"""Finding the board's serial port."""

from serial.tools.list_ports import comports

from chargeend_tools.errors import InputError


def find_port() -> str:
    """The only USB serial device. With several, none is guessed at: it could be a charger or a printer."""
    found = sorted(port for port in comports() if port.vid is not None)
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
    for port in comports():
        if port.device == device and port.vid is not None and port.serial_number:
            return port.vid, port.serial_number
    return None


def find_again(device: str, identity: tuple[int, str] | None) -> str:
    """Where a board is now: after a reset or an unplug it may come back under another name."""
    matches = [port.device for port in comports() if (port.vid, port.serial_number) == identity]
    return matches[0] if len(matches) == 1 else device
