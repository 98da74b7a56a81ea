"""What the gauge is told at each step."""

IDLE = 0
AC = 1
DC = 2


class Sample:
    """Make one and refill it for every step. `None` stands for a missing reading."""

    def __init__(self) -> None:
        self.dt_ms = 0  # since the sample before
        self.mode = IDLE
        self.current_ma: "int | None" = 0  # mean over dt_ms; positive charges
        self.v_max_mv: "int | None" = None  # highest cell
        self.v_min_mv: "int | None" = None  # lowest cell
        self.t_min_dc: "int | None" = None  # coldest sensor, in tenths of °C
        self.t_max_dc: "int | None" = None  # warmest sensor
