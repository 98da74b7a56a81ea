"""An NTC thermistor to ground under a pull-up: from the divider's ratio to a temperature."""

from array import array

from ..units import const

COLDEST_DC = const(-400)
STEP_DC = const(50)
WHOLE = const(1 << 16)  # the ratio of an open sensor

# Semitec 103AT, -40 to 110 °C. Its beta formula reads up to 3 °C too warm in the cold, hence the table.
# fmt: off
_103AT_OHM = (
    188500, 144100, 111300, 86430, 67770, 53410, 42470, 33900, 27280, 22050, 17960, 14690, 12090, 10000,
    8313, 6940, 5827, 4911, 4160, 3536, 3020, 2588, 2228, 1924, 1668, 1451, 1266, 1108, 973, 857, 758,
)
# fmt: on


class Thermistor:
    def __init__(self, pullup_ohm: int = 10_000, r25_ohm: int = 10_000, beta_k: "int | None" = None) -> None:
        """With no `beta_k` the curve is the 103AT's, scaled to `r25_ohm`."""
        self.ratios = array("H")  # falling, one for each step of temperature
        for step, ohm in enumerate(_103AT_OHM):
            ppm = _beta_ppm(beta_k, COLDEST_DC + step * STEP_DC) if beta_k else ohm * 100
            self.ratios.append(WHOLE * r25_ohm * ppm // (r25_ohm * ppm + pullup_ohm * 1_000_000))

    def temperature_dc(self, ratio: int) -> "int | None":
        """`ratio` is the pin's share of the supply, out of WHOLE. Off the table is open or shorted: None."""
        colder = self.ratios[0]
        if ratio < colder:
            for step in range(1, len(self.ratios)):
                warmer = self.ratios[step]
                if ratio >= warmer:
                    span = colder - warmer
                    dc: int = COLDEST_DC + step * STEP_DC - ((ratio - warmer) * STEP_DC + span // 2) // span
                    return dc
                colder = warmer
        return None


def _beta_ppm(beta_k: int, dc: int) -> int:
    """R / R25 = exp(beta / T - beta / T25), as (1 + x / n) ** n with n = 2**20, in 40-bit fixed point."""
    one = 1 << 40  # temperatures below are in hundredths of a kelvin
    exponent = 100 * beta_k * one // (dc * 10 + 27315) - 100 * beta_k * one // 29815
    power = one + (exponent >> 20)
    for _ in range(20):
        power = power * power >> 40
    return power * 1_000_000 >> 40
