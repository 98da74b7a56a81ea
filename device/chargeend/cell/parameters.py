"""What is known of the pack. Learning writes it, the sources read it, and the saved state keeps it."""

from ..charge_end.table import ChargeTable
from ..sources import NONE
from ..units import const
from .ocv_curve import OcvCurve

_TYPE_CHECKING = const(False)
if _TYPE_CHECKING:
    from ..charge_end.preset_ocv import PresetOcv
    from ..config import Config

RATED_UNCERTAINTY_PERMILLE = const(100)  # most cells that are fit for use are this close to their rating
UNDISPUTED_PCT = const(40)  # the resistance's least uncertainty: one cell's steps differ this much
UNKNOWN_PCT = const(100)  # its uncertainty while it is not known: cells of one chemistry differ twofold

# The diffusion lag before it is measured.
_LITHIUM_LAG_PPM_PER_MV = const(180)  # 1 C at 25 °C then leaves about 3 % more behind than C/5
_LEAD_ACID_LAG_PPM_PER_MV = const(1700)  # as a Peukert exponent of 1.25 gives from C/5 to C/2
_GASSING_FACTOR = const(3)  # lead-acid's drop_mv_at_1c is a charge's, and this many times a discharge's


def usual_lag_ppm_per_mv(config: "Config") -> int:
    """Of the presets, only lead-acid has a charge_loss_pct: its gassing."""
    return _LEAD_ACID_LAG_PPM_PER_MV if config["charge_loss_pct"] else _LITHIUM_LAG_PPM_PER_MV


class Parameters:
    def __init__(self, config: "Config", preset: "PresetOcv") -> None:
        self.curve = OcvCurve(config, preset)
        self.forget(config)

    def forget(self, config: "Config") -> None:
        self.capacity_mah: int = config["capacity_mah"]  # what C/5 at 25 °C draws from full to empty_mv
        self.capacity_uncertainty_permille = RATED_UNCERTAINTY_PERMILLE
        self.capacity_measured = False
        self.capacity_from = self.capacity_to = NONE  # the sources of the points that it was counted between

        self.offset_ma = 0  # what the current sensor reads when nothing flows
        self.offset_from = NONE  # FULL if from the count from full to full; else from a rest

        gasses = config["charge_loss_pct"] > 0
        # R0 + R1, at 25 °C
        self.resistance_mv_at_1c: int = config["drop_mv_at_1c"] // (_GASSING_FACTOR if gasses else 1)
        self.resistance_measured = False
        self.resistance_uncertainty_pct = UNKNOWN_PCT
        # The diffusion lag for each mV of lasting overpotential, and as much of that as cannot be wear.
        self.lag_ppm_per_mv = usual_lag_ppm_per_mv(config)
        self.sure_lag_ppm_per_mv = self.lag_ppm_per_mv

        self.chargers = ChargeTable(config, "ac"), ChargeTable(config, "dc")
        self.short_endings = 0  # how many charges in a row have tapered, and yet not ended full
        self.imbalanced = False  # the cells were over imbalance_mv apart when last at the CV voltage
        self.charges = 0  # how many have updated a charge-end table

        self.discharges = 0  # how many have updated the OCV curve
        self.curve.forget()
