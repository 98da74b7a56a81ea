"""What a calibration found, in words."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from chargeend.guesses import typed
from chargeend_tools.calibration.charger import SAME_CHARGER
from chargeend_tools.calibration.charges import Charge, Charger, chargers_of
from chargeend_tools.calibration.corridor_fit import CorridorFit
from chargeend_tools.calibration.fit import Calibration
from chargeend_tools.calibration.landmark import Landmark
from chargeend_tools.calibration.threshold_fit import NEAR_FULL_MV, ThresholdFit
from chargeend_tools.calibration.tuning import Tuning
from chargeend_tools.evaluation.trials import LEAST_TO_GO_PCT
from chargeend_tools.facts import counted

NOT_FITTED = {
    "kept": "no charges to fit; its settings in the config are kept",
    "borrowed": "no charges to fit; it uses the other mode's fit",
}
EARLY_PCT = 5  # with this much to go at the full voltage, method paper misleads


def describe(calibration: Calibration) -> Iterator[str]:
    for mode, origin in calibration.origins.items():
        if origin != "fitted":
            yield f"{mode.upper()}: {NOT_FITTED[origin]}"
            continue
        fit = calibration.fits[mode]
        yield f"{mode.upper()}: {counted(len(fit.charges), 'full charge')}"
        parts = {
            "charger": _charger(fit.charges[0], calibration.before),
            "charge end": _corridor(fit.corridor),
            "threshold": _threshold(fit.threshold, calibration.landmark),
            "tuning": _tuning(fit.tuning),
        }
        for label, lines in parts.items():
            yield f"  {label:12}" + f"\n  {'':12}".join(lines)


def charger_warnings(calibration: Calibration) -> Iterator[str]:
    """Where the charger's voltage bears on safety."""
    before_mv, full_mv = calibration.before["full_mv"], calibration.settings["full_mv"]
    chargers = chargers_of(charge for fit in calibration.fits.values() for charge in fit.charges)
    highest_mv = max((charger.full_mv for charger in chargers.values()), default=0)
    if highest_mv > before_mv * (1 + SAME_CHARGER):
        yield (
            f"the charger goes to {highest_mv} mV, far above full_mv, which stays at {full_mv}. Check the "
            "sensor and the charger; if the cells are made for that voltage, "
            "set full_mv to it and calibrate again"
        )
    elif full_mv > before_mv:
        yield (
            f"full_mv rises from {before_mv} to {full_mv} mV, and a board's charge-allow limit follows it. "
            "Check the sensor against a meter, and the voltage against the cells' datasheet"
        )


def warnings(calibration: Calibration) -> Iterator[str]:
    """What stands in the way of method paper."""
    full_mv = calibration.settings["full_mv"]
    for mode, fit in calibration.fits.items():
        threshold = fit.threshold
        if threshold and threshold.at_full:
            yield (
                f"{mode.upper()}: the threshold lands at the full voltage in {threshold.at_full} of "
                f"{counted(len(threshold.points), 'charge')}, and is held {NEAR_FULL_MV} mV below it; "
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


def _charger(charge: Charge, before: dict[str, Any]) -> Iterator[str]:
    charger = charge.charger or Charger(before["full_mv"], before["tail_ma"])
    yield f"{charger.full_mv} mV, ending at {charger.tail_ma} mA"
    for key, found in charger._asdict().items():
        if typed(before, key) and found != before[key]:
            yield f"the logs do not match the config's {key} of {before[key]}"


def _corridor(fit: CorridorFit | None) -> Iterator[str]:
    if fit and fit.held_out_pct is not None:
        yield f"error {fit.held_out_pct:.1f} points of SOC near full, on charges left out of the fit"
    elif fit:
        yield "its bounds are kept wide, since one charge cannot show how the next will differ"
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
    yield f"error {fit.error_mv:.1f} mV on {counted(len(fit.points), 'charge')} at {landmark}"
    if fit.held_out_mv:
        yield "cross-validated: " + ", ".join(f"{shape} {mv:.1f} mV" for shape, mv in fit.held_out_mv.items())


def _tuning(tuning: Tuning | None) -> Iterator[str]:
    if not tuning:
        yield f"left as it was: no charge adds {LEAST_TO_GO_PCT} % or more"
        return
    curve = ", ".join(f"{alpha_pct} % at {c_pct / 100:g} C" for c_pct, alpha_pct in tuning.alpha_pct)
    yield f"gamma {tuning.gamma_pct / 100:g}; alpha {curve}"
    charges = counted(tuning.charges, "charge")
    yield f"method paper's error {tuning.figures.end_error:.1f} points near full, on {charges}"
    if tuning.leaks:
        yield f"alpha acts on every sample, and this curve suits samples {tuning.row_s:.3g} s apart"
