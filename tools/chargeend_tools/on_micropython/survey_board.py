"""Runs on the board, for `deploy`: prints one JSON line that says what is there."""

import json
import os
import sys
from binascii import hexlify
from hashlib import sha256

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

IS_FOLDER = 0x4000


def describe(path: str) -> "Any":
    """A folder is a dict of what it holds, and a file is its SHA-256."""
    if os.stat(path)[0] & IS_FOLDER:
        return {name: describe(path + "/" + name) for name in os.listdir(path)}
    digest = sha256()
    with open(path, "rb") as file:
        while block := file.read(512):
            digest.update(block)
    return hexlify(digest.digest()).decode()


def is_foreign(name: str) -> bool:
    """Whether a start-up script is somebody else's. Ours have the package's name in their first line."""
    with open(name, "rb") as file:
        start = file.read(200)
    return bool(start) and not start.startswith(b"# chargeend:")


def survey(paths: "list[str]") -> None:
    found = {}
    for path in paths:
        try:
            found[path] = describe(path)
        except OSError:
            pass
    facts = {
        "version": sys.implementation.version[:3],
        "bytecode": getattr(sys.implementation, "_mpy", 0) & 0xFF,
        "root": os.listdir(),
        "foreign": [name for name in ("boot.py", "main.py") if name in found and is_foreign(name)],
        "found": found,
    }
    print("survey", json.dumps(facts))
