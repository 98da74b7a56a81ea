"""Which MicroPython is used, and how one is fetched. Every program here is a script that plays the part."""

import os
import shutil
import subprocess
import sys

import pytest

from chargeend_tools import conda_forge, interpreter
from chargeend_tools.bench.virtual import serve
from chargeend_tools.errors import ToolError
from chargeend_tools.interpreter import fetch_interpreter, find_interpreter
from harness import ROOT

pytestmark = pytest.mark.skipif(os.name == "nt", reason="the stand-ins are shell scripts")

INSTALLER = f"""
echo "$@" >> "$0.log"
while [ "$1" != --prefix ]; do shift; done
{shutil.which("mkdir")} -p "$2/bin"
printf '#!/bin/sh\\necho 1 29\\n' > "$2/bin/micropython"
{shutil.which("chmod")} +x "$2/bin/micropython"
"""


@pytest.fixture
def put(tmp_path, monkeypatch):
    """Puts a script on a PATH that holds nothing else, on a machine with no MicroPython."""
    for name in ("CHARGEEND_MICROPYTHON", "CONDA_EXE", "MAMBA_EXE"):
        monkeypatch.delenv(name, raising=False)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setattr(conda_forge, "HOME", tmp_path / "fetched")
    monkeypatch.setattr(interpreter, "find_spec", lambda name: None)

    def put(name, script):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)
        return tmp_path / name

    return put


@pytest.mark.parametrize("installer", ["micromamba", "mamba", "conda"])
def test_path_comes_first_then_conda_forge_then_the_wheel(installer, put, monkeypatch, tmp_path):
    assert not fetch_interpreter().is_micropython
    monkeypatch.setattr(interpreter, "find_spec", lambda name: True)
    assert "micropython_unix" in find_interpreter().command[-1]

    monkeypatch.setattr(interpreter, "find_spec", lambda name: None)
    put(installer, INSTALLER)
    fetched = (str(tmp_path / "fetched" / "micropython" / "bin" / "micropython"),)
    assert fetch_interpreter().command == fetch_interpreter().command == fetched
    (asked,) = (tmp_path / f"{installer}.log").read_text().splitlines()
    assert "--override-channels --channel conda-forge" in asked

    monkeypatch.setattr(interpreter, "find_spec", lambda name: True)
    assert find_interpreter().command == fetched
    own = put("micropython", "echo 1 28")
    assert find_interpreter().command == (str(own),)


@pytest.mark.parametrize(("script", "serves"), [("echo 1 22", True), ("echo 1 17", False), ("exit 1", False)])
def test_an_old_or_broken_one_on_path_gives_way(script, serves, put):
    own = put("micropython", script)
    assert (find_interpreter().is_micropython, find_interpreter().is_recent) == (serves, False)
    put("conda", INSTALLER)
    assert fetch_interpreter().is_recent and find_interpreter().command != (str(own),)


def test_a_virtual_board_with_no_micropython_says_how_to_get_one(put, capsys):
    put("mamba", "echo no network >&2; exit 1")
    with pytest.raises(ToolError, match=r"on PATH.*conda-forge.*\.\[micropython\]"):
        serve({}, b"", 1, None, (), print)
    assert "That failed: no network" in capsys.readouterr().err


def test_no_skips_fails_a_skipped_test_and_a_skipped_module(tmp_path):
    shutil.copy(ROOT / "host_tests" / "conftest.py", tmp_path)
    (tmp_path / "test_one.py").write_text("import pytest\ndef test_it(): pytest.skip('no broker')")
    (tmp_path / "test_all.py").write_text("import pytest\npytest.importorskip('no_decoder')")
    options = "--no-skips", "--continue-on-collection-errors", "-o", f"pythonpath='{ROOT / 'host_tests'}'"
    done = subprocess.run(
        [sys.executable, "-m", "pytest", *options], cwd=tmp_path, capture_output=True, text=True
    )
    assert "1 failed, 1 error" in done.stdout, done.stdout + done.stderr
