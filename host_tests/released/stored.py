"""Finding and reading the stored files."""

import json
from pathlib import Path

import pytest

HERE = Path(__file__).parent
RECORDS = ("gauge-a.bin", "gauge-b.bin")


def each(*patterns):
    """Runs a test on each file that matches, as its `path`."""
    paths = [path for pattern in patterns for path in sorted(HERE.glob(pattern))]
    assert paths, patterns
    return pytest.mark.parametrize("path", paths, ids=[path.stem for path in paths])


def read(path):
    return json.loads(path.read_text())
