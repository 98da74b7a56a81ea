"""Sends a test, as it stands in its file, to be run by MicroPython."""

import functools
import inspect
from pathlib import Path

import pytest

from harness import ROOT, run_micropython

PATHS = [str(ROOT / "host_tests"), str(ROOT / "tools")]


def under_micropython(*cases):
    """Decorates a test. Each of `cases` is one run: its argument, or a tuple of its arguments."""

    def decorate(test):
        module = "frontends." + Path(inspect.getfile(test)).stem

        def run(case):
            arguments = case if type(case) is tuple else (case,)
            run_micropython(
                f"import sys; sys.path += {PATHS}\n"
                f"from {module} import {test.__name__} as test; test(*{arguments!r})",
                heap_kb=1024,
            )

        if cases:
            return pytest.mark.parametrize("case", cases, ids=str)(run)
        return functools.wraps(test)(lambda: run(()))

    return decorate
