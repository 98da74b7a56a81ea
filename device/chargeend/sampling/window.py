"""What everything but the count looks at. Averaging filters noise, and makes the sample rate irrelevant."""


class Window:
    """The means of 30 s of samples, or of 1 % of the capacity if that flows sooner."""

    SAVED = [
        "mode",
        "dt_s",
        "counted_ppm",
        "current_ma",
        "v_max_mv",
        "v_min_mv",
        "t_min_dc",
        "missing_pct",
        "has_temperature",
        "has_voltage_alone",
    ]

    mode: int
    dt_s: int
    counted_ppm: int
    current_ma: int
    missing_pct: int  # of the samples, how many had no current
    v_max_mv: int  # 0 if no sample had a voltage
    v_min_mv: int
    t_min_dc: int  # the latest that was read
    has_temperature: bool
    has_voltage_alone: bool  # some samples had a voltage and no current

    def lacks_current(self) -> bool:
        return self.missing_pct > 50
