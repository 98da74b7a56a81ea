"""The end of a charge, by how much the gauge knows, beside the usual rules."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from chargeend import make_config
from chargeend_tools.calibration.charges import Charge
from chargeend_tools.calibration.fit import fit_config
from chargeend_tools.config_file import ConfigFile
from chargeend_tools.errors import InputError
from chargeend_tools.evaluation.figures import Figures, score
from chargeend_tools.evaluation.kalman import kalman
from chargeend_tools.evaluation.learning import deep, learn_from
from chargeend_tools.evaluation.rules import Rule, counter, reset_at_full, taper_blend
from chargeend_tools.evaluation.trials import LEAST_TO_GO_PCT, make_trials, run_rule, run_trials
from chargeend_tools.progress import OnProgress, unwatched

RULES: dict[str, Rule] = {
    "counter": counter,
    "reset at full": reset_at_full,
    "taper blend": taper_blend,
    "Kalman filter": kalman,
}
LEARNING_CHARGES = 2
FITTED_KEYS = ("ac", "dc", "gamma_pct", "method")


@dataclass(frozen=True)
class Tiers:
    scored: int  # how many charges
    rows: dict[str, Figures | None]  # the rules, then the gauge; None where the charges are too few


def unfitted(settings: dict[str, Any]) -> ConfigFile:
    """The user's config with the default method, and without what `calibrate` fitted."""
    plain = {key: value for key, value in settings.items() if key not in FITTED_KEYS}
    return ConfigFile(plain, make_config(plain))


def score_tiers(
    charges: Sequence[Charge],
    given: ConfigFile,
    rules_config: dict[str, Any],
    on_progress: OnProgress = unwatched,
) -> Tiers:
    """Every second charge is scored, and `calibrate` gets the others."""
    places = [place for place in range(1, len(charges), 2) if make_trials([charges[place]])]
    if not places:
        raise InputError(
            f"scoring charges needs two full charges or more. Every second one is scored, if it adds "
            f"{LEAST_TO_GO_PCT} %. The logs hold {len(charges)}"
        )
    trials, preset = make_trials(charges[place] for place in places), unfitted(given.settings)
    calibrated = make_config(
        fit_config(charges[::2], preset, None, "auto", lambda done: on_progress(done / 4)).settings
    )

    histories = {
        place: seen
        for place in places
        if len(seen := deep(charges[:place])[-LEARNING_CHARGES:]) == LEARNING_CHARGES
    }
    learned = [
        replace(trial, state=state)
        for place, state in zip(histories, learn_from(preset.config, list(histories.values())), strict=True)
        for trial in make_trials([charges[place]])
    ]
    plans = {
        "paper, calibrated": (calibrated | {"method": "paper"}, trials),
        "preset": (preset.config, trials),
        "learned": (preset.config, learned),
        "calibrated": (calibrated, trials),
    }
    outcomes = {name: run_rule(rule, trials, rules_config) for name, rule in RULES.items()}
    results = run_trials(list(plans.values()), lambda done: on_progress((1 + 3 * done) / 4))
    outcomes |= zip(plans, results, strict=True)
    return Tiers(len(places), {name: score(own) if own else None for name, own in outcomes.items()})
