"""Programs from conda-forge, each in a folder of its own inside this Python environment."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

MICROPYTHON = "micropython"
OLD_MICROPYTHON = "micropython=1.19.1"  # for the tests alone, as is the broker
MOSQUITTO = "mosquitto"

HOME = Path(sys.prefix, "share", "chargeend")
_INSTALLERS = ("micromamba", "mamba", "conda")


def find(program: str, package: str) -> str | None:
    return shutil.which(program, path=os.pathsep.join(map(str, program_folders(package))))


def program_folders(package: str) -> list[Path]:
    return [_prefix(package) / "bin", _prefix(package) / "sbin"]


def install(package: str) -> bool:
    """Whether the package is there now. A failure is told and is no error, since each has a fallback."""
    if find(package.partition("=")[0], package):
        return True
    for installer in filter(None, map(_find_installer, _INSTALLERS)):
        print(f"Installing conda-forge's {package} with {Path(installer).stem}, once.", file=sys.stderr)
        shutil.rmtree(_prefix(package), ignore_errors=True)  # what an interrupted install left
        options = ["--yes", "--quiet", "--override-channels", "--channel", "conda-forge"]
        command = [installer, "create", *options, "--prefix", str(_prefix(package)), package]
        done = subprocess.run(
            command, stdin=subprocess.DEVNULL, capture_output=True, text=True, errors="replace"
        )
        if not done.returncode:
            return True
        last_words = (done.stderr.strip() or done.stdout.strip()).rpartition("\n")[2]
        print(f"That failed: {last_words}", file=sys.stderr)
    return False


def _find_installer(name: str) -> str | None:
    """In most shells these are functions, and their programs are named only in the environment."""
    named = os.environ.get("CONDA_EXE" if name == "conda" else "MAMBA_EXE", "")
    return shutil.which(name) or (shutil.which(named) if Path(named).stem == name else None)


def _prefix(package: str) -> Path:
    return HOME / package.replace("=", "-")
