"""TI BQ76920, BQ76930 and BQ76940: 3 to 15 cells. Datasheet SLUSBK2."""

from ..schema import refuse
from ..units import const
from . import faults
from .base import CHARGE_FET, DISCHARGE_FET, FrontEnd, Hardware
from .crc_link import CrcLink
from .link import signed
from .ntc import Thermistor
from .settings import ADDRESS, CURRENT, PIN, SECTION, require_shunt

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from typing import Any

_SYS_STAT = const(0x00)
_SYS_CTRL1 = const(0x04)
_SYS_CTRL2 = const(0x05)
_OV_TRIP = const(0x09)
_CC_CFG = const(0x0B)
_VC1 = const(0x0C)
_TS1 = const(0x2C)
_CC = const(0x32)
_ADCGAIN1 = const(0x50)
_ADCOFFSET = const(0x51)
_ADCGAIN2 = const(0x59)

_CC_READY = const(0x80)  # SYS_STAT
_XREADY = const(0x20)
_OPEN_CHARGE = const(0x34)  # the trips on which the chip opens each FET
_OPEN_DISCHARGE = const(0x3B)
_ADC_EN_TEMP_SEL = const(0x18)  # SYS_CTRL1
_CC_EN = const(0x40)  # SYS_CTRL2, whose two low bits are CHARGE_FET and DISCHARGE_FET
_FETS = const(0x03)

_CC_NV = const(8440)
_CC_RANGE = const(200_000_000 // 8440)
_CELLS_VALID_MS = const(850)
_THERMISTORS_VALID_MS = const(2100)  # till then they may still hold the die's temperature
_XREADY_WAIT_MS = const(3000)  # the datasheet has the host clear it "after a few seconds"

_STATUS_FAULTS = (
    faults.DISCHARGE_OVERCURRENT,
    faults.SHORT_CIRCUIT,
    faults.OVERVOLTAGE,
    faults.UNDERVOLTAGE,
    faults.EXTERNAL_ALERT,
    faults.CHIP_FAULT,
)
_CHIPS = ("bq76920", "bq76930", "bq76940")  # with one, two and three groups of five inputs


class BQ769x0(FrontEnd):
    CELLS = (3, 15)
    RULES = {
        "chip": _CHIPS,
        "address": ADDRESS,
        "boot_pin": PIN,
        "thermistors": (0, 3),
        "current": CURRENT,
        "protection": dict,  # its rules load only with it
    }
    poll_ms = 100  # a window is 250 ms, and is overwritten by the next

    @classmethod
    def cross_check(cls, settings: "dict[str, Any]", cells: int, source: str) -> None:
        require_shunt(settings, source)
        groups = _groups(settings, cells)
        chip = _CHIPS[groups - 1]
        if not 3 * groups <= cells <= 5 * groups:
            refuse(cells, "%d..%d for a %s" % (3 * groups, 5 * groups, chip), source, "cells")
        if settings.get("thermistors", 1) > groups:
            refuse(
                settings["thermistors"], "0..%d for a %s" % (groups, chip), source, SECTION + ".thermistors"
            )
        if "protection" in settings:
            from .bq769x0_limits import check_limits

            check_limits(settings, source)

    @classmethod
    def pins(cls, settings: "dict[str, Any]") -> "list[int]":
        return [settings["boot_pin"]] if "boot_pin" in settings else []

    def __init__(self, settings: "dict[str, Any]", cells: int, hardware: Hardware) -> None:
        super().__init__(settings, cells, hardware)
        hint = " (0x08 or 0x18), and that a pulse on TS1 has booted it"
        self._link = CrcLink(self, "BQ769x0", hint, crc_spans_start=False)
        self._inputs = _inputs_in_use(cells, _groups(settings, cells))
        self._thermistor = Thermistor()
        self._settling = True
        self._xready_ms = 0
        self._may_close_fets: bool = settings.get("protection", {}).get("close_fets", False)
        self.temperatures_dc = [None] * settings.get("thermistors", 1)
        self.meter.set_range(_CC_NV, settings["current"]["shunt_uohm"], _CC_RANGE)

    def attach(self) -> None:
        link = self._link
        self._find_chip()
        link.write(_CC_CFG, b"\x19")
        if link.read_byte(_CC_CFG) != 0x19:  # the nearest thing that it has to an identity
            raise link.error("does not keep a setting; is it another chip?")
        self._gain_uv = 365 + ((link.read_byte(_ADCGAIN1) & 0x0C) << 1 | link.read_byte(_ADCGAIN2) >> 5)
        self._offset_mv = signed(link.read_byte(_ADCOFFSET), 8)
        self._close_fets = self._may_close_fets
        if "protection" in self.settings:
            from .bq769x0_limits import write_limits

            write_limits(link, self.settings, self._gain_uv, self._offset_mv)
        if link.read_byte(_SYS_CTRL1) & _ADC_EN_TEMP_SEL != _ADC_EN_TEMP_SEL:
            self._settling = True
            link.write(_SYS_CTRL1, (_ADC_EN_TEMP_SEL,))
        if not link.read_byte(_SYS_CTRL2) & _CC_EN:
            self._set_control(0)

    def sense_current(self) -> None:
        status = self._link.read_byte(_SYS_STAT)
        if status & _CC_READY:
            self.meter.add(signed(self._link.read_word(_CC)))
            self._link.write(_SYS_STAT, b"\x80")  # CC_READY alone: any other 1 would clear a trip
        self._xready_ms = self._xready_ms + self.elapsed_ms if status & _XREADY else 0
        if self._xready_ms >= _XREADY_WAIT_MS:  # a transient sets it too; a lasting fault sets it again
            self._link.write(_SYS_STAT, b"\x20")
            self._xready_ms = self.running_ms = 0  # the registers hold old readings, as after a start
            self._settling, self._close_fets = True, self._may_close_fets

    def measure(self) -> None:
        data = self._link.read(_SYS_STAT, _SYS_CTRL2 + 1)
        if data[_SYS_CTRL1] & _ADC_EN_TEMP_SEL != _ADC_EN_TEMP_SEL or not data[_SYS_CTRL2] & _CC_EN:
            raise self._link.error("has restarted; check its supply")
        self.faults = faults.translate(data[_SYS_STAT], _STATUS_FAULTS)
        self.fets = data[_SYS_CTRL2] & _FETS
        if self.faults & faults.CHIP_FAULT:  # it has lost touch with its upper groups of inputs
            return
        if self.running_ms >= _THERMISTORS_VALID_MS:
            self._settling = False
        if self.running_ms >= _CELLS_VALID_MS or not self._settling:
            self._measure_cells()
        if not self._settling:
            self._measure_thermistors()
            if self._close_fets and not self.faults and self._cells_are_within_limits():
                self._set_control(CHARGE_FET | DISCHARGE_FET)
                self._close_fets = False

    def clear_trips(self) -> str:
        from .bq769x0_trips import clear_trips

        if not self.started:
            raise ValueError("the front end is not answering, so its trips cannot be cleared")
        outcome = clear_trips(self._link, self._to_mv, self._set_control if self._may_close_fets else None)
        self._close_fets = self._may_close_fets
        return outcome

    def _measure_cells(self) -> None:
        data = self._link.read(_VC1, 2 * self._inputs[-1] + 2)
        for cell in range(len(self._inputs)):
            at = 2 * self._inputs[cell]
            self.set_cell(cell, self._to_mv((data[at] & 0x3F) << 8 | data[at + 1]))

    def _to_mv(self, counts: int) -> int:
        return (counts * self._gain_uv + 500) // 1000 + self._offset_mv

    def _measure_thermistors(self) -> None:
        for index in range(len(self.temperatures_dc)):
            counts = self._link.read_word(_TS1 + 2 * index) & 0x3FFF
            ratio = counts * 31074 >> 12  # 382 µV a count, whatever the trim, out of 3.3 V; in 16 bits
            self.set_temperature(index, self._thermistor.temperature_dc(ratio))

    def _find_chip(self) -> None:
        try:
            self._link.detect_crc(_OV_TRIP)
        except OSError:
            if "boot_pin" not in self.settings:
                raise
            self.hardware.drive_pin(self.settings["boot_pin"], 1)
            self.hardware.sleep_ms(3)
            self.hardware.drive_pin(self.settings["boot_pin"], None)  # driven, it would spoil TS1's reading
            self.hardware.sleep_ms(10)
            self._link.detect_crc(_OV_TRIP)

    def _cells_are_within_limits(self) -> bool:
        """A trip takes up to 16 s to latch, so that none has is not enough."""
        cells: "Any" = self.cells_mv
        limits = self.settings["protection"]
        return bool(limits["undervoltage_mv"] < min(cells) and max(cells) < limits["overvoltage_mv"])

    def _set_control(self, close: int) -> None:
        """Set CC_EN and close the FETs in `close`, which share a register that the chip writes too.

        A trip between our read and our write would be undone, so look again afterwards.
        """
        link = self._link
        fets = (link.read_byte(_SYS_CTRL2) & _FETS | close) & self._untripped_fets()
        link.write(_SYS_CTRL2, (_CC_EN | fets,))
        while fets & ~self._untripped_fets():
            fets &= self._untripped_fets()
            link.write(_SYS_CTRL2, (_CC_EN | fets,))

    def _untripped_fets(self) -> int:
        status = self._link.read_byte(_SYS_STAT)
        return (0 if status & _OPEN_CHARGE else CHARGE_FET) | (
            0 if status & _OPEN_DISCHARGE else DISCHARGE_FET
        )


def _groups(settings: "dict[str, Any]", cells: int) -> int:
    return _CHIPS.index(settings["chip"]) + 1 if "chip" in settings else (cells + 4) // 5


def _inputs_in_use(cells: int, groups: int) -> bytes:
    """From 0. Lower groups take the spare cells, and a short group skips its fourth, then its third input."""
    inputs = []
    for group in range(groups):
        size = (cells + groups - 1 - group) // groups
        inputs += [5 * group + position for position in range(size - 1)] + [5 * group + 4]
    return bytes(inputs)
