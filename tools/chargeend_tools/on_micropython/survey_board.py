"""Runs on the board, for `deploy`: says what is there. `bench/survey.py` is the other end.

Each fact is printed as it is found, and none is kept: a used heap may have no long run of free bytes.
"""

import json
import os
import sys
from binascii import hexlify
from hashlib import sha256

IS_FOLDER = 0x4000
BLOCK_BYTES = 128


def say(*fact: object) -> None:
    print("survey", json.dumps(fact))


def describe(path: str, with_content: bool = False) -> None:
    """A file by its SHA-256, and a folder after all that it holds. Nothing is said of what is absent."""
    try:
        mode = os.stat(path)[0]
    except OSError:
        return
    if mode & IS_FOLDER:
        for entry in os.ilistdir(path):  # type: ignore[attr-defined]
            describe(path + "/" + entry[0])
        say("folder", path)
        return
    digest = sha256()
    with open(path, "rb") as file:
        while block := file.read(BLOCK_BYTES):
            digest.update(block)
            if with_content:
                say("content", path, hexlify(block).decode())
    say("file", path, hexlify(digest.digest()).decode())


def describe_listed(listing: str) -> None:
    try:
        with open(listing) as file:
            for line in file:
                if line.startswith("lib/"):
                    describe(line.strip())
    except OSError:
        pass


def describe_board() -> None:
    """The last fact, which shows that the survey is whole."""
    for entry in os.ilistdir():  # type: ignore[attr-defined]
        say("root", entry[0])
    build = sys.implementation
    say("board", build.version[:3], getattr(build, "_mpy", 0) & 0xFF, getattr(build, "_machine", "unknown"))
