"""The truth that the simulated chips measure."""


class Pack:
    """Set the fields one by one, or all from a log's row with `set`. Open FETs stop no current."""

    def __init__(self, cells: int) -> None:
        self.cells_mv = [3300] * cells
        self.current_ma = 0  # positive charges
        self.temperatures_dc = [250, 250, 250]  # thermistor n sits at entry n, modulo 3
        self.open_thermistor: "int | None" = None  # the one whose wire is off

    def set(self, current_ma: int, v_max_mv: int, v_min_mv: int, t_min_dc: int, t_max_dc: int) -> None:
        """Spread the cells evenly from `v_min_mv` up. A lone cell has `v_max_mv`, one sensor `t_min_dc`."""
        self.current_ma = current_ma
        top = len(self.cells_mv) - 1
        for index in range(top):
            self.cells_mv[index] = v_min_mv + (v_max_mv - v_min_mv) * index // top
        self.cells_mv[top] = v_max_mv
        self.temperatures_dc[0] = t_min_dc
        self.temperatures_dc[1] = self.temperatures_dc[2] = t_max_dc

    def temperature_dc(self, thermistor: int) -> "int | None":
        return None if thermistor == self.open_thermistor else self.temperatures_dc[thermistor % 3]
