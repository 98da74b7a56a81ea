"""From a table's columns to the gauge's readings, with the impossible ones taken out."""

from functools import reduce
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from chargeend_tools.logs.columns import ASSUMED, Column, Columns, labels
from chargeend_tools.logs.findings import Findings
from chargeend_tools.logs.options import ReadOptions
from chargeend_tools.logs.table import Table
from chargeend_tools.logs.units import UNITS, Unit, name_unit

Reading = NDArray[np.float64]

MAX_C_RATE = 50
MAX_CURRENT_MA = 3_000_000
CELL_MV = (500, 5500)  # exclusive, as is the next
TEMPERATURE_DC = (-400, 1001)
WARMEST_USUAL_C = 55  # above it, a number with no unit is likelier in °F, or not a cell's
ALL_ONES = (65535, 6553.5, 655.35, 65.535)  # an unset 16-bit register, at the usual scales
USUAL_SHARE_OF_FULL = (0.4, 1.3)  # where a cell's voltage mostly lies
WORKING_SHARE = (0.6, 1.1)  # narrower than a factor of two, to tell one cell from half of one, or from two


class Readings:
    """Each method uses up its columns of the table, so a long log is not held twice."""

    def __init__(
        self, table: Table, columns: Columns, config: dict[str, Any], options: ReadOptions, findings: Findings
    ) -> None:
        self.table, self.columns, self.config = table, columns, config
        self.options, self.findings = options, findings
        self.impossible: dict[str, list[NDArray[np.int32]]] = {}  # lines, by quantity
        # By quantity, then by how they were read.
        self.used: dict[str, dict[str, list[Column]]] = {"current": {}, "voltage": {}, "temperature": {}}

    def current_ma(self) -> Reading:
        column = self.columns["current"][0]
        values = self.table.numbers.pop(column.index)
        current_ma = np.rint(self._converted("current", column, values, UNITS["a"]))
        for out in self.columns.get("current_out", ()):
            out_ma = abs(
                np.rint(self._converted("current", out, self.table.numbers.pop(out.index), UNITS["a"]))
            )
            current_ma = np.where(np.isnan(current_ma), -out_ma, current_ma - np.nan_to_num(out_ma))
        if np.isnan(values).all():
            raise self.findings.error(
                f"{column.label} holds no numbers; choose another with --current-column"
            )
        limit_ma = min(MAX_C_RATE * self.config["capacity_mah"], MAX_CURRENT_MA)
        beyond = abs(current_ma) > limit_ma
        if 2 * beyond.sum() > np.count_nonzero(abs(current_ma) > 0) or len(_distinct(values[beyond])) > 20:
            raise self.findings.error(
                f"{column.label} gives {current_ma[beyond][0] / 1000:g} A, too much for a battery of "
                f"{self.config['capacity_mah']} mAh; give --current-unit, or mend capacity_mah",
                self.table.lines[beyond][0],
            )
        return self._without(beyond, current_ma, "current")

    def voltages_mv(self) -> tuple[Reading, Reading]:
        """Highest and lowest cell: from columns that say so, else a column per cell, else the one voltage."""
        highest, lowest = self._voltages("voltage_max"), self._voltages("voltage_min")
        if highest:
            return highest[0], lowest[0] if lowest else self._none()
        # The cell whose reading is missing may be the highest, so `maximum` is right to pass NaN on.
        if cells := self._voltages("voltage_cell") or self._voltages("voltage"):
            return reduce(np.maximum, cells), reduce(np.minimum, cells)
        self.findings.warn("it holds no voltage readings, so nothing can be corrected (see --voltage-column)")
        return self._none(), self._none()

    def temperatures_dc(self) -> tuple[Reading, Reading]:
        """Coldest and warmest sensor, of those that have a reading."""
        coldest, warmest = self._temperatures("temperature_min"), self._temperatures("temperature_max")
        if coldest or warmest:
            return (coldest or warmest)[0], (warmest or coldest)[0]
        probes = self._temperatures("temperature") or [self._none()]
        return reduce(np.fmin, probes), reduce(np.fmax, probes)

    def soc_pct(self, role: str) -> Reading | None:
        """A column of SOCs, if it is in percent or in parts of one. It is only ever drawn and compared."""
        for column in self.columns.get(role, ()):
            values = self.table.numbers.pop(column.index)
            is_soc = (values >= 0) & (values <= 101)
            if 2 * is_soc.sum() > np.isfinite(values).sum() and (highest := values[is_soc].max()) > 0:
                self.used.setdefault("SOC", {}).setdefault("for comparison", []).append(column)
                return np.where(is_soc, values * (100 if highest <= 1 else 1), np.nan)
        return None

    def taken(self) -> list[str]:
        """A line for each quantity: the columns that were read, and how."""
        return [
            f"{quantity}: " + ("; ".join(f"{labels(own)} {how}" for how, own in ways.items()) or "none")
            for quantity, ways in self.used.items()
        ]

    def report(self) -> None:
        for quantity, lines in self.impossible.items():
            self.findings.count(np.concatenate(lines), f"impossible {quantity}", "taken as missing")

    def _voltages(self, role: str) -> list[Reading]:
        found = []
        for column in self.columns.get(role, ()):
            values = self.table.numbers.pop(column.index)
            unset = np.isin(values, ALL_ONES)
            usual = _distinct(values[(values > 0.1) & ~unset])
            if usual.size:
                unit, cells = self._voltage_scale(column, values, usual)
                how = f"in {name_unit(unit)}" + f", over {cells} cells" * (cells > 1)
                self.used["voltage"].setdefault(how, []).append(column)
                cell_mv = np.rint(unit.to_gauge(values) / cells)
                found.append(self._without(unset | _outside(cell_mv, CELL_MV), cell_mv, "voltage"))
            elif role != "voltage_cell":  # a cell input that never reads anything just has no cell on it
                self._without(~np.isnan(values), values, "voltage")
        return found

    def _voltage_scale(self, column: Column, values: Reading, usual: Reading) -> tuple[Unit, int]:
        """The unit and the number of cells at which a column looks like this battery's cell."""
        full_mv = self.config["full_mv"]
        counts = (self.options.cells, 1) if self.options.cells else (1, self.config.get("cells", 1))
        units = [column.unit] if column.unit else [UNITS["v"], UNITS["mv"]]

        def shares_within(scale: tuple[Unit, int]) -> tuple[float, ...]:
            of_full = scale[0].to_gauge(usual) / scale[1] / full_mv
            return tuple(
                float(np.mean(~_outside(of_full, each))) for each in (USUAL_SHARE_OF_FULL, WORKING_SHARE)
            )

        fitting: list[tuple[Unit, int]] = [
            scale for scale in product(units, counts) if shares_within(scale)[0] >= 0.5
        ]
        if fitting:
            return max(fitting, key=lambda scale: sum(shares_within(scale)))
        middle = usual[len(usual) // 2]
        guess = np.ceil(units[0].to_gauge(middle) / full_mv - 0.05)
        such_as = f" (perhaps {guess:.0f})" if 2 <= guess <= 400 else ""
        raise self.findings.error(
            f"{column.label} reads {middle:g}, which does not fit a cell that is full at {full_mv} mV; "
            f"give --cells{such_as} for a pack's voltage, or else --voltage-unit or --decimal",
            self.table.lines[np.argmax(values == middle)],
        )

    def _temperatures(self, role: str) -> list[Reading]:
        found = []
        for column in self.columns.get(role, ()):
            values = self.table.numbers.pop(column.index)
            usual = _distinct(values)
            if role == "temperature" and usual.tolist() == [0] and not self.options.temperature_column:
                self.findings.warn(
                    f"{column.label} is 0 throughout: taken as no probe (see --temperature-column)"
                )
            elif not column.unit and len(usual) > 2 and ((usual > 125) & (usual < 700)).mean() > 0.7:
                raise self.findings.error(
                    f"{column.label} reads {usual[len(usual) // 2]:g}, too hot for °C; "
                    "give --temperature-unit K or dC (tenths of °C), or --temperature-column none",
                    self.table.lines[np.argmax(values > 125)],
                )
            elif usual.size:
                if not column.unit and WARMEST_USUAL_C < (middle := np.nanmedian(values)) <= 125:
                    self.findings.warn(
                        f"{column.label} reads {middle:g}, hot for a cell in °C; "
                        "see --temperature-unit F and --temperature-column"
                    )
                probe_dc = np.rint(self._converted("temperature", column, values, UNITS["c"]))
                found.append(self._without(_outside(probe_dc, TEMPERATURE_DC), probe_dc, "temperature"))
        return found

    def _converted(self, quantity: str, column: Column, values: Reading, usual: Unit) -> Reading:
        how = f"in {name_unit(column.unit)}" if column.unit else f"in {name_unit(usual)}, {ASSUMED}"
        if column in self.columns.get("current_out", ()):
            how += ", taken from that"
        self.used[quantity].setdefault(how, []).append(column)
        return (column.unit or usual).to_gauge(values)

    def _without(self, impossible: NDArray[np.bool_], reading: Reading, quantity: str) -> Reading:
        self.impossible.setdefault(quantity, []).append(self.table.lines[impossible])
        reading[impossible] = np.nan
        return reading

    def _none(self) -> Reading:
        return np.full(len(self.table.lines), np.nan)


def _outside(values: Reading, limits: tuple[float, float]) -> NDArray[np.bool_]:
    return (values <= limits[0]) | (values >= limits[1])


def _distinct(values: Reading) -> Reading:
    """Sorted. Among distinct values a sentinel counts once, however many rows it fills."""
    return np.unique(values[np.isfinite(values)])
