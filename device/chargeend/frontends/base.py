"""What every front end offers, and what it is given."""

from ..units import const
from .faults import CELL_INPUT, CURRENT_CLIPPED, THERMISTOR
from .meter import CurrentMeter

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

    from ..sample import Sample

CHARGE_FET = const(1)
DISCHARGE_FET = const(2)

_MAX_RUNNING_MS = const(3_600_000)  # longer than any chip takes to settle; the count stops there
_MIN_CELL_MV = const(500)  # outside these, a wire is loose or an input is out of range
_MAX_CELL_MV = const(5500)
_MIN_TEMPERATURE_DC = const(-400)  # the rated range of the usual thermistors
_MAX_TEMPERATURE_DC = const(1250)


class FrontEndError(OSError):
    """The chip is absent, has restarted or makes no sense. The text says what to check."""


class Hardware:
    """What a driver may use; it imports no `machine` itself. Leave out what is not wired."""

    def __init__(
        self,
        i2c: "Any" = None,  # a machine.I2C at 100 kHz, which suits every chip
        adc: "Any" = None,  # adc(pin) makes a machine.ADC; its read_uv is used where it has one
        drive_pin: "Any" = None,  # drive_pin(pin, level) drives 0 or 1; None lets the pin float
        sleep_ms: "Any" = None,  # time.sleep_ms; waits are a few ms, and up to a second in `start`
        uart: "Any" = None,  # uart(bus, tx, rx, baud, buffer_bytes) makes a machine.UART that never waits
        clear_bus: "Any" = None,  # clear_bus() frees an SDA that a chip holds low; False if it stays low
    ) -> None:
        self.i2c = i2c
        self.adc: "Callable[[int], Any]" = adc
        self.drive_pin: "Callable[[int, int | None], None]" = drive_pin
        self.sleep_ms: "Callable[[int], None]" = sleep_ms
        self.uart: "Callable[[int, int, int, int, int], Any]" = uart
        self.clear_bus: "Callable[[], bool] | None" = clear_bus


class FrontEnd:
    """The loop calls `start`, `poll` and `read`. A driver supplies `attach`, `sense_current` and `measure`.

    A failed transfer is tried again on the spot. If it keeps failing the call raises OSError, and so
    does every `poll` and `read` until a `start` succeeds. Steady polls and reads allocate nothing.
    """

    CELLS = (1, 16)
    RULES: "dict[str, Any]" = {}  # the driver's keys, as chargeend.schema rules
    MOST_PACK_MV = 0  # the chip's maximum input voltage; 0 if CELLS is limit enough
    poll_ms = 100
    trouble: "str | None" = None  # why the last read lacked readings though it did not raise; what to check

    def __init__(self, settings: "dict[str, Any]", cells: int, hardware: Hardware) -> None:
        self.settings = settings
        self.hardware = hardware
        self.meter = CurrentMeter(settings.get("current", {}))
        self.cells_mv: "list[int | None]" = [None] * cells  # from the pack's negative end; refilled in place
        self.temperatures_dc: "list[int | None]" = []  # one for each sensor; empty if none is fitted
        self.pack_mv: "int | None" = None  # the sum of the cells, unless the driver measures it
        self.faults = 0  # bits of faults.py, as of the last read
        self.fets: "int | None" = None  # CHARGE_FET | DISCHARGE_FET for those closed; None if unknown
        self.bus_errors = 0  # transfers that failed, including those whose retry succeeded
        self.zero_ua = 0  # taken off the current; save it, and put it back after a reset
        self.running_ms = 0  # since `start`, up to an hour
        self.elapsed_ms = 0  # from the poll before to this one
        self.started = self._polled = False

    @classmethod
    def cross_check(cls, settings: "dict[str, Any]", cells: int, source: str) -> None:
        """Raise ConfigError for what RULES cannot express."""

    @classmethod
    def pins(cls, settings: "dict[str, Any]") -> "list[int]":
        """The board's pins that these settings take, other than the I2C bus."""
        return []

    @classmethod
    def most_pack_mv(cls, settings: "dict[str, Any]") -> int:
        """The highest pack voltage that a chip wired as these settings say can take; 0 if unknown."""
        return cls.MOST_PACK_MV

    def start(self) -> None:
        """Attach to the chip, or attach again after an error. A running chip is not reset."""
        self.started = self._polled = False
        self.running_ms = 0
        self._clear_readings()
        self.meter.restart()
        clear_bus = getattr(self.hardware, "clear_bus", None)  # a caller may pass a stand-in of its own
        is_held = clear_bus is not None and not clear_bus()
        try:
            self.attach()
        except OSError:
            if is_held:
                raise FrontEndError("SDA stays low; check for a short, and that every chip has its supply")
            raise
        self.started = True

    def poll(self, elapsed_ms: int) -> None:
        """Collect the current. `elapsed_ms` is the time since the poll before."""
        self.elapsed_ms = elapsed_ms if self._polled else 0  # or else some of it lies before the start
        self.running_ms = min(self.running_ms + self.elapsed_ms, _MAX_RUNNING_MS)
        self.meter.wait(self.elapsed_ms)
        self._polled = True
        self._begin()
        self.sense_current()
        self.started = True

    def read(self, sample: "Sample") -> None:
        """Fill all of `sample` but `dt_ms` and `mode`. What has no fresh reading is None, also on an error.

        One lost cell voids both voltages, and one lost sensor both temperatures: it may be the extreme.
        """
        sample.current_ma = sample.v_max_mv = sample.v_min_mv = sample.t_min_dc = sample.t_max_dc = None
        self._clear_readings()
        self._begin()
        try:
            self.measure()
            if self.meter.is_stale():
                raise FrontEndError("the current sensor has stopped converting; check its supply")
        except OSError:
            self._clear_readings()
            raise
        if self.meter.clipped:
            self.faults |= CURRENT_CLIPPED
        sample.current_ma = self.meter.end_period(self.zero_ua)
        cells: "Any" = self.cells_mv
        if None not in cells:
            sample.v_min_mv, sample.v_max_mv = min(cells), max(cells)
            self.pack_mv = self.pack_mv or sum(cells)
        sensors: "Any" = self.temperatures_dc
        if sensors and None not in sensors:
            sample.t_min_dc, sample.t_max_dc = min(sensors), max(sensors)
        self.started = True

    def can_pause(self) -> bool:
        """Whether this is the best time to hold the loop up, as a save does.

        It is when a mean has just been collected: the next then stays in the chip for two of its windows.
        """
        return not self.meter.age_ms

    def clear_trips(self) -> str:
        """Clear the chip's latched trips, and say what was done. Raises ValueError, with the reason."""
        raise ValueError("this front end latches no trips; one that has any recovers by its own rules")

    def zero_current(self) -> int:
        """Take the last period's current as zero, and return the new `zero_ua`.

        Raises ValueError, with the reason, if there is no reading or it is over 5 % of the sensor's range.
        """
        if not self.started:
            raise ValueError("the front end is not answering, so there is no current to take as zero")
        self.zero_ua = self.meter.as_zero_ua()
        return self.zero_ua

    # For a driver to supply

    def attach(self) -> None:
        """Find the chip, set it converting, and tell `self.meter.set_range` what a count stands for."""
        raise NotImplementedError

    def sense_current(self) -> None:
        """If the sensor has a new reading, pass it to `self.meter.add`."""
        raise NotImplementedError

    def measure(self) -> None:
        """Call `set_cell` and `set_temperature` for each fresh reading; set `faults` and `fets`, if any."""
        raise NotImplementedError

    # For a driver to call

    def set_cell(self, index: int, mv: "int | None") -> None:
        if mv is not None and _MIN_CELL_MV <= mv <= _MAX_CELL_MV:
            self.cells_mv[index] = mv
        else:
            self.faults |= CELL_INPUT

    def set_temperature(self, index: int, dc: "int | None") -> None:
        if dc is not None and _MIN_TEMPERATURE_DC <= dc <= _MAX_TEMPERATURE_DC:
            self.temperatures_dc[index] = dc
        else:
            self.faults |= THERMISTOR

    def _begin(self) -> None:
        """Clear `started`, so that it stays False if the call that is beginning raises."""
        if not self.started:
            raise FrontEndError("the front end is not started")
        self.started = False

    def _clear_readings(self) -> None:
        for index in range(len(self.cells_mv)):
            self.cells_mv[index] = None
        for index in range(len(self.temperatures_dc)):
            self.temperatures_dc[index] = None
        self.faults = 0
        self.fets = self.pack_mv = None
