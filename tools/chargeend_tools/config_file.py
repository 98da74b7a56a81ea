"""Reading the user's config file, however their editor saved it."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

from chargeend import make_config
from chargeend_tools.encoding import detect_encoding
from chargeend_tools.errors import InputError
from chargeend_tools.output import Output

MAX_BYTES = 1_000_000
MAX_DEPTH = 20  # a config with its wiring nests 5 deep; code that walks one may recurse
FITTED_KEYS = {"version", "gamma_pct", "full_mv", "tail_ma", "ac", "dc"}  # those that `calibrate` may add


class ConfigFile(NamedTuple):
    settings: dict[str, Any]  # the user's own keys
    config: dict[str, Any]  # those, checked, with the chemistry's preset filled in


def read_config(path: Path) -> ConfigFile:
    """Raises InputError for a file that is not JSON, and ConfigError for bad settings."""
    settings = _parse(path)
    return ConfigFile(settings, make_config(settings, str(path)))


def config_output(path: Path | None, given: dict[str, Any]) -> Output:
    """For `calibrate`: its own is a fitted config that holds nothing of the user's beyond `given`."""

    def objection(path: Path) -> str | None:
        try:
            old = _parse(path)
        except InputError:
            return "is not a config"
        if "board" in old and old["board"] != given.get("board"):
            return "holds wiring that is not in the config given, and would lose it"
        if lost := sorted(old.keys() - given.keys() - FITTED_KEYS):
            return f"holds {', '.join(lost)}, which the config given does not"
        if next(iter(old), None) != "version" or not old.keys() >= {"ac", "dc"}:
            return "is a config that calibrate did not write"
        return None

    return Output(path, objection)


def _parse(path: Path) -> dict[str, Any]:
    def without_repeats(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found: dict[str, Any] = {}
        for key, value in pairs:
            if key in found:
                raise InputError(f"{path}: the key {key!r} is given twice; keep one")
            found[key] = value
        return found

    try:
        with path.open("rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot read the config: {error.strerror}") from None
    if len(data) > MAX_BYTES:
        raise InputError(f"{path} is over {MAX_BYTES:,} bytes, too large for a config; is it a log?")
    text = data.decode(detect_encoding(data), errors="replace")
    try:
        settings = json.loads(text, object_pairs_hook=without_repeats)
    except json.JSONDecodeError as error:
        where = f"{path}, line {error.lineno}, column {error.colno}"
        raise InputError(f"{where}: not valid JSON: {error.msg}{_hint(text)}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{path}: a number is too long, or the nesting too deep, for a config") from None
    if not isinstance(settings, dict):
        raise InputError(f'{path}: a config is one JSON object, such as {{"chemistry": "nmc", ...}}')
    if _depth(settings) > MAX_DEPTH:
        raise InputError(f"{path}: the nesting is too deep for a config: over {MAX_DEPTH} levels")
    return settings


def _depth(settings: dict[str, Any]) -> int:
    depth = 0
    level: list[Any] = [settings]
    while level:
        items = (item for each in level for item in (each.values() if isinstance(each, dict) else each))
        depth, level = depth + 1, [item for item in items if isinstance(item, dict | list)]
    return depth


def _hint(text: str) -> str:
    if not text.strip():
        return "; the file is empty"
    if text.lstrip().startswith("```"):
        return "; remove the lines of ``` around it"
    if re.search(r"^\s*(//|/\*|#)|\s//|,\s*[}\]]", text, re.MULTILINE):
        return "; JSON has no comments, and no comma after a last item"
    return ""
