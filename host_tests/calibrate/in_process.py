"""The command line without a process of its own, which spares each test a second of imports."""

import io
from contextlib import redirect_stderr, redirect_stdout
from subprocess import CompletedProcess

import pytest

from chargeend_tools.cli import main


def chargeend(*arguments, cwd="."):
    """As `harness.chargeend`."""
    stdout, stderr = io.StringIO(), io.StringIO()
    with pytest.MonkeyPatch.context() as patch, redirect_stdout(stdout), redirect_stderr(stderr):
        patch.chdir(cwd)
        patch.setattr("sys.argv", ["chargeend", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
    return CompletedProcess(arguments, stop.value.code or 0, stdout.getvalue(), stderr.getvalue())
