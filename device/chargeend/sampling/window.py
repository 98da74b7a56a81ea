"""What everything but the count looks at. Averaging filters noise, and makes the sample rate irrelevant."""


class Window:
    """The means of 30 s of samples, or of 1 % of the capacity if that flows sooner."""

    SAVED = ["mode", "dt_s", "counted_ppm", "current_ma", "v_max_mv", "v_min_mv", "t_min_dc"]

    mode: int
    dt_s: int
    counted_ppm: int
    current_ma: int
    v_max_mv: int  # 0 if no sample had a voltage
    v_min_mv: int
    t_min_dc: int
