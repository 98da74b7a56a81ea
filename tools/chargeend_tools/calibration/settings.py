"""Putting fits into the user's config, and writing it out."""

import json
from collections.abc import Mapping
from typing import Any, Literal

from chargeend_tools.calibration.charges import MODE_KEYS

VERSION = 1

Origin = Literal["fitted", "kept", "borrowed"]
"""Where a mode's section came from: its own charges, the user's config, or the other mode."""


def with_fits(
    given: Mapping[str, Any], fitted: Mapping[str, Mapping[str, Any]]
) -> tuple[dict[str, Any], dict[str, Origin]]:
    """The user's settings with the fitted keys of one or both modes, and where each section came from."""
    settings = {"version": VERSION, **_without_borrowed(given)}
    origins: dict[str, Origin] = {}
    for mode, fit in fitted.items():
        section = dict(settings.get(mode, {}))
        if "threshold_mv" in fit:
            section.pop("threshold_map", None)  # it belonged to the old threshold
        settings[mode], origins[mode] = {**section, **fit}, "fitted"
    for mode in set(MODE_KEYS.values()) - set(fitted):
        if settings.get(mode):
            origins[mode] = "kept"
        else:
            settings.pop(mode, None)  # so that the copy comes after its original
            settings[mode], origins[mode] = settings[next(iter(fitted))], "borrowed"
    return settings, origins


def as_json(value: Any, indent: str = "") -> str:
    """JSON with a key to a line, but each list on one, which keeps tables readable."""
    if not isinstance(value, dict) or not value:
        return json.dumps(value)
    inner = indent + "  "
    lines = [f"{inner}{json.dumps(key)}: {as_json(item, inner)}" for key, item in value.items()]
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def _without_borrowed(settings: Mapping[str, Any]) -> dict[str, Any]:
    """A fitted section that exactly repeats the one above it was borrowed, and is not the user's to keep."""
    modes = [key for key in settings if key in MODE_KEYS.values()]
    is_copy = (
        len(modes) == 2 and settings[modes[0]] == settings[modes[1]] and "corridor" in settings[modes[0]]
    )
    return {key: value for key, value in settings.items() if not (is_copy and key == modes[1])}
