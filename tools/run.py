"""Try the project with nothing but Python. What it needs is installed into .venv on first use.

python tools/run.py demo         or any other `chargeend` command
python tools/run.py test         the tests; further arguments go to pytest
python tools/run.py lint         ruff, mypy and mpy-cross
python tools/run.py benchmark    speed, size and memory against their targets
"""

import os
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
PROGRAMS = VENV / ("Scripts" if os.name == "nt" else "bin")
PIP = ("-m", "pip", "install", "-q", "--disable-pip-version-check")
JK_DECODER = "mppsolar==0.16.56"  # not an extra: it would hold paho-mqtt back, which its decoder never uses


def python(*arguments: object, cwd: Path | None = ROOT) -> None:
    """Run the environment's Python, and stop if it fails."""
    environment = {**os.environ, "PATH": f"{PROGRAMS}{os.pathsep}{os.environ.get('PATH', '')}"}
    command = [str(part) for part in (PROGRAMS / "python", *arguments)]
    if status := subprocess.run(command, cwd=cwd, env=environment).returncode:
        sys.exit(status)


def install(for_developers: bool) -> None:
    """Skipped while pyproject.toml is as it was at the last install."""
    wanted = (ROOT / "pyproject.toml").read_bytes()
    stamp = VENV / ("installed-dev" if for_developers else "installed")
    if stamp.exists() and stamp.read_bytes() == wanted:
        return
    print("Installing into .venv; this takes a minute, once.", flush=True)
    venv.create(VENV, with_pip=True, symlinks=os.name != "nt")
    python(*PIP, "-e", ".[dev]" if for_developers else ".")
    if for_developers and sys.version_info >= (3, 11):
        python(*PIP, "--no-deps", JK_DECODER)
    python(ROOT / "tools" / "fetch_programs.py", *(["--for-tests"] if for_developers else []))
    stamp.write_bytes(wanted)
    (VENV / "installed").write_bytes(wanted)


def lint() -> None:
    python("-m", "ruff", "check")
    python("-m", "ruff", "format", "--check")
    python("-m", "mypy")
    sources = [ROOT / "boot.py", ROOT / "main.py", *sorted((ROOT / "device" / "chargeend").rglob("*.py"))]
    with tempfile.TemporaryDirectory() as scratch:
        for source in sources:
            python("-m", "mpy_cross", "-o", Path(scratch, "compiled.mpy"), source)
    print(f"mpy-cross compiled {len(sources)} files")


def main(job: str, *arguments: str) -> None:
    install(for_developers=job in ("test", "lint", "benchmark"))
    if job == "test":
        python("-m", "pytest", "-q", "-n", "auto", *arguments)
    elif job == "lint":
        lint()
    elif job == "benchmark":
        python("-m", "benchmarks", *arguments, cwd=ROOT / "tools")
    else:
        python("-m", "chargeend_tools", job, *arguments, cwd=None)


if __name__ == "__main__":
    main(*sys.argv[1:] or sys.exit(__doc__))
