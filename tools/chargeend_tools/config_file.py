"""Reading the user's config file, however their editor saved it."""

import json
import re
from pathlib import Path
from typing import Any, NamedTuple

from chargeend import make_config
from chargeend_tools.encoding import detect_encoding
from chargeend_tools.errors import InputError

MAX_BYTES = 1_000_000


class ConfigFile(NamedTuple):
    settings: dict[str, Any]  # the user's own keys
    config: dict[str, Any]  # those, checked, with the chemistry's preset filled in


def read_config(path: Path) -> ConfigFile:
    """Raises InputError for a file that is not JSON, and ConfigError for bad settings."""
    settings = _parse(path)
    return ConfigFile(settings, make_config(settings, str(path)))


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
    return settings


def _hint(text: str) -> str:
    if not text.strip():
        return "; the file is empty"
    if text.lstrip().startswith("```"):
        return "; remove the lines of ``` around it"
    if re.search(r"^\s*(//|/\*|#)|\s//|,\s*[}\]]", text, re.MULTILINE):
        return "; JSON has no comments, and no comma after a last item"
    return ""
