"""What a calibration found, in words."""

from collections.abc import Iterator

import numpy as np

from chargeend_tools.calibration.corridor_fit import CorridorFit
from chargeend_tools.calibration.fit import Calibration
from chargeend_tools.calibration.landmark import Landmark
from chargeend_tools.calibration.threshold_fit import NEAR_FULL_MV, ThresholdFit
from chargeend_tools.calibration.tuning import Tuning
from chargeend_tools.evaluation.trials import LEAST_TO_GO_PCT

NOT_FITTED = {
    "kept": "no charges to fit; its settings in the config are kept",
    "borrowed": "no charges to fit; it borrows the other mode's fit",
}
EARLY_PCT = 5  # with this much to go at the full voltage, method paper misleads


def describe(calibration: Calibration) -> Iterator[str]:
    for mode, origin in calibration.origins.items():
        if origin != "fitted":
            yield f"{mode.upper()}: {NOT_FITTED[origin]}"
            continue
        fit = calibration.fits[mode]
        yield f"{mode.upper()}: {_counted(len(fit.charges), 'full charge')}"
        parts = {
            "corridor": _corridor(fit.corridor),
            "threshold": _threshold(fit.threshold, calibration.landmark),
            "tuning": _tuning(fit.tuning),
        }
        for label, lines in parts.items():
            yield f"  {label:11}" + f"\n  {'':11}".join(lines)


def warnings(calibration: Calibration) -> Iterator[str]:
    full_mv = calibration.settings["full_mv"]
    for mode, fit in calibration.fits.items():
        threshold = fit.threshold
        if threshold and threshold.at_full:
            yield (
                f"{mode.upper()}: the threshold lands at the full voltage in {threshold.at_full} of "
                f"{_counted(len(threshold.points), 'charge')}, and is held {NEAR_FULL_MV} mV below it; "
                "an earlier --soc-threshold or --ttc-threshold gives method paper room to work"
            )
        if threshold and threshold.shape != "fixed" and len({point[:2] for point in threshold.points}) == 1:
            yield f"{mode.upper()}: the charges show one temperature or none, so the threshold map is flat"
        early_pct = np.median([each.to_go_at_pct(full_mv - NEAR_FULL_MV) for each in fit.charges])
        if early_pct > EARLY_PCT:
            yield (
                f"{mode.upper()}: the full voltage comes with {early_pct:.0f} % still to go, as on "
                "a CC-CV charger. Method paper shows 100 % about that early; method corridor does not"
            )


def _corridor(fit: CorridorFit | None) -> Iterator[str]:
    if fit:
        yield f"error {fit.error_pct:.1f} points of SOC near full"
    else:
        yield "left as it was: the charges hold too few voltage readings"


def _threshold(fit: ThresholdFit | None, landmark: Landmark) -> Iterator[str]:
    if not fit:
        yield f"left as it was: no charge has voltage readings before and after {landmark}"
        return
    if limits := fit.settings.get("threshold_map"):
        (low_mv, high_mv), (low_dc, high_dc) = limits["range_mv"], limits["range_dc"]
        yield f"{fit.shape}, {low_mv} to {high_mv} mV over {low_dc / 10:g} to {high_dc / 10:g} °C"
    else:
        yield f"fixed, {fit.settings['threshold_mv']} mV"
    yield f"error {fit.error_mv:.1f} mV on {_counted(len(fit.points), 'charge')} at {landmark}"
    if fit.held_out_mv:
        yield "cross-validated: " + ", ".join(f"{shape} {mv:.1f} mV" for shape, mv in fit.held_out_mv.items())


def _tuning(tuning: Tuning | None) -> Iterator[str]:
    if not tuning:
        yield f"left as it was: no charge adds {LEAST_TO_GO_PCT} % or more"
        return
    curve = ", ".join(f"{alpha_pct} % at {c_pct / 100:g} C" for c_pct, alpha_pct in tuning.alpha_pct)
    yield f"gamma {tuning.gamma_pct / 100:g}; alpha {curve}"
    yield f"error {tuning.figures.late:.1f} points near full, on {_counted(tuning.charges, 'charge')}"
    if tuning.leaks:
        yield f"alpha acts on every sample, and this curve suits samples {tuning.row_s:.3g} s apart"


def _counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"
