"""What is known of the pack. Learning writes it, the witnesses read it, and the saved state keeps it."""

from ..charge_end.table import ChargeTable
from ..units import const

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..config import Config

KNOT_PPM = const(40_000)
KNOTS_PPM = [KNOT_PPM * knot for knot in range(26)]  # the charge below full at each point of the curve
TOP_UV = const(5_400_000)  # the curve is measured down from this, which is over any reading that is believed
LABEL_DOUBT_PERMILLE = const(50)


class Parameters:
    def __init__(self, config: "Config") -> None:
        self.forget(config)

    def forget(self, config: "Config") -> None:
        self.capacity_mah: int = config["capacity_mah"]
        self.capacity_doubt_permille = LABEL_DOUBT_PERMILLE
        self.capacity_measured = False
        self.rough_mah = self.roughs = 0  # the running mean of vague measurements, and how many it holds

        self.offset_ma = 0  # what the current sensor reads when nothing flows
        self.offset_evidence_s = 0  # over how long a time that was found

        self.drop_mv_at_1c: int = config["drop_mv_at_1c"]  # steady, at 25 °C, and at 1 C of the label
        self.drop_measured = 0  # from how many steps in the current

        self.chargers = ChargeTable(config, "ac"), ChargeTable(config, "dc")
        self.short_endings = 0  # how many charges in a row have tapered, and yet not ended full
        self.imbalanced = False  # the cells were over imbalance_mv apart when last at the set point
        self.charges = 0  # how many have taught a corridor

        # The discharge curve: how far under TOP_UV the lowest cell is at each knot, less the load's drop.
        self.sag_uv = [0] * len(KNOTS_PPM)
        self.curve_shift_uv = 0  # to be added to all of them, since the resistance was revised
        self.curves = 0  # how many discharges have taught it
        self.curve_knots = 0  # the deepest that is known
        self.curve_scatter_uv = self.curve_drop_uv = self.curve_dc = 0  # its usual miss, drop and temperature
