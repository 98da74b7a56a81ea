"""The BQ769x2's settings: what they mean for its readings, and changing those that stand in the way."""

from ...units import const
from .subcommands import SubcommandLink

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    Change = tuple[int, int, int, int]  # address, size in bytes, mask, bits

BATTERY_STATUS = const(0x12)
CONFIG_UPDATE = const(1 << 0)  # in Battery Status
FET_EN = const(1 << 4)  # in Manufacturing Status

_SET_CFGUPDATE = const(0x0090)
_EXIT_CFGUPDATE = const(0x0092)

_CC_GAIN = const(0x91A8)
_TS1_CONFIG = const(0x92FD)
_DA_CONFIGURATION = const(0x9303)
_VCELL_MODE = const(0x9304)
_MFG_STATUS_INIT = const(0x9343)

_UNITS_UA = (100, 1000, 10_000, 100_000)  # by the low two bits of DA Configuration
_CELL_THERMISTOR = const(0x07)  # a 103AT under the 18 kΩ pull-up
_RANGE_NV = const(200_000_000)
_FULL_SCALE = const(32767)
_UNIT_MASK = const(0x03)
_THERMISTOR_FUNCTION = const(0x03)  # the low two bits of a pin's Config
_FACTORY_SHUNT_UOHM = const(1000)
_FACTORY_GAIN_LOW = const(0x40EF)  # the top half of a float32: 7.47 to 7.59 takes in both of TI's figures
_FACTORY_GAIN_HIGH = const(0x40F2)
_SWITCH_POLLS = const(10)  # entering or leaving CONFIG_UPDATE takes about 2 ms
_SWITCH_POLL_MS = const(2)


class Memory:
    """The data memory of a chip that is not sealed."""

    def __init__(self, link: SubcommandLink, shunt_uohm: int) -> None:
        self._link = link
        self._shunt_uohm = shunt_uohm

    def cell_mask(self) -> int:
        return self._link.fetch(_VCELL_MODE)

    def is_thermistor(self, pin: int) -> bool:
        """`pin` is 0 for TS1."""
        return self._link.fetch(_TS1_CONFIG + pin, 0, 1) & _THERMISTOR_FUNCTION == _THERMISTOR_FUNCTION

    def count_na(self, unit: "int | None" = None) -> int:
        """The current that one count stands for, with the unit that is set or with another.

        A CC Gain at its factory value assumes 1 mΩ, so the count is scaled to the config's shunt. Any
        other is someone's calibration for the shunt that is fitted, and is used as it is.
        """
        if unit is None:
            unit = self._link.fetch(_DA_CONFIGURATION, 0, 1) & _UNIT_MASK
        is_factory_gain = _FACTORY_GAIN_LOW <= self._link.fetch(_CC_GAIN, 2) <= _FACTORY_GAIN_HIGH
        assumed_uohm = _FACTORY_SHUNT_UOHM if is_factory_gain else self._shunt_uohm
        return _UNITS_UA[unit] * 1000 * assumed_uohm // self._shunt_uohm

    def changes_to_measure(self, cell_mask: int, thermistor_pins: bytes) -> "list[Change]":
        """A unit in which 16 bits span the chip's whole ±200 mV, and the inputs that are wired."""
        unit = self._link.fetch(_DA_CONFIGURATION, 0, 1) & _UNIT_MASK
        while (
            unit < _UNIT_MASK and self.count_na(unit) * _FULL_SCALE * self._shunt_uohm < _RANGE_NV * 1_000_000
        ):
            unit += 1
        changes = [(_DA_CONFIGURATION, 1, _UNIT_MASK, unit), (_VCELL_MODE, 2, 0xFFFF, cell_mask)]
        for pin in thermistor_pins:
            if not self._link.fetch(_TS1_CONFIG + pin, 0, 1):  # a pin with another use keeps it
                changes.append((_TS1_CONFIG + pin, 1, 0xFF, _CELL_THERMISTOR))
        return changes

    def pending(self, changes: "list[Change]") -> "list[Change]":
        return [
            change for change in changes if self._link.fetch(change[0], 0, change[1]) & change[2] != change[3]
        ]

    def apply(self, changes: "list[Change]", fets_enabled: bool) -> None:
        """While this runs the FETs are open and protection stops; afterwards it begins afresh."""
        if fets_enabled:  # so that they come back, should the chip reload its state
            changes = changes + [(_MFG_STATUS_INIT, 2, FET_EN, FET_EN)]
        self._switch(_SET_CFGUPDATE, CONFIG_UPDATE)
        for address, size, mask, bits in changes:
            self._link.store(address, size, self._link.fetch(address, 0, size) & ~mask | bits)
        self._switch(_EXIT_CFGUPDATE, 0)

    def _switch(self, subcommand: int, state: int) -> None:
        self._link.command(subcommand)
        for _ in range(_SWITCH_POLLS):
            self._link.front_end.hardware.sleep_ms(_SWITCH_POLL_MS)
            if self._link.read_word(BATTERY_STATUS) & CONFIG_UPDATE == state:
                return
        raise self._link.error("will not enter or leave CONFIG_UPDATE; it must be in full access mode")
