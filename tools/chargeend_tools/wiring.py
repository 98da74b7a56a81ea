"""Default wiring: the `front_end` section that `chargeend init` writes."""

from typing import Any

from chargeend_tools.errors import InputError

_THERMISTORS = {
    "pico": {"pin": 26, "pullup_ohm": 10_000},
    # On the ADC block that works beside Wi-Fi. The pull-up keeps -30..60 °C within its linear range.
    "esp32": {"pin": 34, "pullup_ohm": 47_000},
}
_SHUNTS_UOHM = [25] + [step * 10**power for power in range(5) for step in (50, 100, 200)]
_SHUNT_RANGE_MV = 80
_E24 = (10, 11, 12, 13, 15, 16, 18, 20, 22, 24, 27, 30, 33, 36, 39, 43, 47, 51, 56, 62, 68, 75, 82, 91)
_RESISTORS_OHM = [step * 10**power for power in (2, 3, 4) for step in _E24]
_BOTTOM_OHM = 10_000
_HIGHEST_CELL_MV = 4600
_HIGHEST_INPUT_MV = 3200  # under an ADS1115's 3.3 V supply
_FIRST_ADS1115 = 0x48
_BQ769X0_BOOT_TRIP_MV = 4180
_OVERVOLTAGE_MARGIN_MV = 50


def default_front_end(
    driver: str, board: str, cells: int, capacity_mah: int, full_mv: int | None = None
) -> dict[str, Any]:
    """`board` is "pico" or "esp32". No default closes a FET, and only one sets a limit.

    That one needs `full_mv`: a BQ769x0 left as it boots would latch an overvoltage short of a 4.2 V charge.
    """
    if board not in _THERMISTORS:
        raise InputError(f"there is no default wiring for the board {board!r}; choose pico or esp32")
    if driver in ("bq769x0", "bq769x2"):
        section = {
            "driver": driver,
            "current": {"shunt_uohm": _shunt_uohm(capacity_mah)},
            "thermistors": 1,
        }
        if driver == "bq769x0" and full_mv and full_mv + _OVERVOLTAGE_MARGIN_MV > _BQ769X0_BOOT_TRIP_MV:
            section["protection"] = {
                "overvoltage_mv": min(full_mv + _OVERVOLTAGE_MARGIN_MV, _HIGHEST_CELL_MV)
            }
        return section
    if driver != "analog":
        raise InputError(f"there is no default wiring for {driver!r}; choose analog, bq769x0 or bq769x2")
    if not 1 <= cells <= 16:
        raise InputError(f"the analog front end takes 1..16 cells, not {cells}")
    return {
        "driver": driver,
        "current": {"sensor": "ina226", "shunt_uohm": _shunt_uohm(capacity_mah)},
        "taps": [_tap(index) for index in range(cells)],
        "thermistors": [dict(_THERMISTORS[board])],
    }


def _shunt_uohm(capacity_mah: int) -> int:
    """The largest usual shunt that keeps 4 C, or 2,000 A if that is less, within every sensor's range."""
    highest_ma = min(4 * capacity_mah, 2_000_000)
    return max(shunt for shunt in _SHUNTS_UOHM if shunt * highest_ma <= _SHUNT_RANGE_MV * 1_000_000)


def _tap(index: int) -> dict[str, int]:
    """Taps go to ADS1115s, four each: the board's own ADC would blur a cell by tens of millivolts."""
    least_ohm = _BOTTOM_OHM * ((index + 1) * _HIGHEST_CELL_MV / _HIGHEST_INPUT_MV - 1)
    return {
        "address": _FIRST_ADS1115 + index // 4,
        "input": index % 4,
        "top_ohm": min(ohm for ohm in _RESISTORS_OHM if ohm >= least_ohm),
        "bottom_ohm": _BOTTOM_OHM,
    }
