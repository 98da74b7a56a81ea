"""A whole calibration: each mode's threshold and corridor, then γ and α on top of those."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from chargeend import make_config
from chargeend_tools.calibration.charger import charger_keys
from chargeend_tools.calibration.charges import Charge, by_mode, chargers_of
from chargeend_tools.calibration.corridor_fit import CorridorFit, fit_corridor
from chargeend_tools.calibration.landmark import Landmark, usual_landmark
from chargeend_tools.calibration.settings import Origin, with_fits
from chargeend_tools.calibration.threshold_fit import NEAR_FULL_MV, ThresholdFit, fit_threshold
from chargeend_tools.calibration.tuning import Tuning, tune
from chargeend_tools.config_file import ConfigFile
from chargeend_tools.errors import InputError
from chargeend_tools.progress import OnProgress, unwatched

SOURCE = "the fitted config"


@dataclass(frozen=True)
class ModeFit:
    charges: Sequence[Charge]
    corridor: CorridorFit | None  # None if the charges hold too few voltages
    threshold: ThresholdFit | None  # None if no charge passed the landmark
    tuning: Tuning | None = None  # None if every charge was too short

    @property
    def settings(self) -> dict[str, Any]:
        """What was fitted, as keys of the mode's section."""
        return {
            **(self.threshold.settings if self.threshold else {}),
            **({"alpha_pct": self.tuning.alpha_pct} if self.tuning else {}),
            **({"corridor": self.corridor.settings} if self.corridor else {}),
        }


@dataclass(frozen=True)
class Calibration:
    settings: dict[str, Any]  # the user's config with the fits in it
    landmark: Landmark
    fits: dict[str, ModeFit]  # for each mode that had charges
    origins: dict[str, Origin]  # for both modes
    before: dict[str, Any] = field(default_factory=dict)  # the user's config, completed


def fit_config(
    charges: Sequence[Charge],
    given: ConfigFile,
    landmark: Landmark | None,
    shape: str = "auto",
    on_progress: OnProgress = unwatched,
) -> Calibration:
    """Fit both methods to one or more full charges. With no landmark, it chooses one."""
    before = given.config
    settings = given.settings | charger_keys(chargers_of(charges), before)
    given = ConfigFile(settings, make_config(settings, SOURCE))
    landmark = landmark or usual_landmark(charges, given.config["full_mv"] - NEAR_FULL_MV)
    fits = {}
    for mode, own in by_mode(charges).items():
        points = [point for charge in own if (point := landmark.read(charge))]
        threshold = fit_threshold(points, given.config["full_mv"], shape) if points else None
        fit = ModeFit(own, fit_corridor(own, given.config), threshold)
        if fit.settings:
            fits[mode] = fit
    if not fits:
        raise InputError(
            "the full charges hold too few voltage readings to fit; give a log of a longer charge"
        )

    untuned, _ = with_fits(given.settings, {mode: fit.settings for mode, fit in fits.items()})
    own_charges = {mode: fit.charges for mode, fit in fits.items()}
    shared = {}
    for mode, tuning in tune(own_charges, make_config(untuned, SOURCE), on_progress).items():
        fits[mode] = replace(fits[mode], tuning=tuning)
        shared["gamma_pct"] = tuning.gamma_pct

    settings, origins = with_fits(given.settings | shared, {mode: fit.settings for mode, fit in fits.items()})
    make_config(settings, SOURCE)  # never hand over one that the gauge would refuse
    return Calibration(settings, landmark, fits, origins, before)
