"""The package as a user gets it: installed outside the checkout, from a wheel or a git URL."""

import os
import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from benchmarks.start import heavy_imports
from chargeend import __version__
from harness import ROOT

pytestmark = pytest.mark.skipif(os.name == "nt", reason="written for a POSIX venv")
LEFT_OUT = shutil.ignore_patterns(".*", "__pycache__", "host_tests", "docs", "dist")


def run(*command, cwd):
    done = subprocess.run(command, cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def wheel(source):
    run(sys.executable, "-m", "build", "--no-isolation", cwd=source)  # by way of the sdist
    return next((source / "dist").glob("*.whl"))


def git_url(source):
    run("git", "init", cwd=source)
    run("git", "add", ".", cwd=source)
    run("git", "-c", "user.name=test", "-c", "user.email=test@invalid", "commit", "-m", "All", cwd=source)
    return f"git+{source.as_uri()}"


@pytest.mark.long
@pytest.mark.parametrize("package", [wheel, git_url])
def test_demo_and_replay_work_outside_the_checkout(package, tmp_path, monkeypatch):
    monkeypatch.delenv("PYTHONPATH", raising=False)
    source, home = shutil.copytree(ROOT, tmp_path / "source", ignore=LEFT_OUT), tmp_path / "home"
    venv.create(home, symlinks=True)
    site = Path(sysconfig.get_path("purelib", "posix_prefix", {"base": home}))
    # The dependencies are borrowed from this environment. Its own link to the checkout is not followed.
    (site / "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    install = ["-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation", "-I"]
    run(home / "bin" / "python", *install, package(source), cwd=home)
    shutil.rmtree(source)
    where = run(home / "bin" / "python", "-c", "import chargeend; print(chargeend.__file__)", cwd=home)
    assert Path(where).is_relative_to(site)
    assert (site / f"chargeend-{__version__}.dist-info").is_dir()

    command, traces = home / "bin" / "chargeend", site / "chargeend_tools" / "traces"
    assert "100.00 %" in run(command, "demo", cwd=home)
    assert (home / "chargeend-demo.png").stat().st_size > 10_000
    replay = ["replay", traces / "lfp_cccv_warm.csv", "--config", traces / "lfp_cccv.json"]
    assert "100.00 %" in run(command, *replay, cwd=home)
    assert (site / "chargeend_tools" / "bench" / "start_scripts" / "main.py").exists()


def test_help_imports_no_numeric_or_plotting_library():
    assert heavy_imports("--help") == []
    assert "numpy" in heavy_imports("replay", "missing.csv", "--config", "missing.json")
