"""What the command line imports before it does anything."""

import subprocess
import sys

HEAVY = ("matplotlib", "numpy", "pandas", "pybamm", "scipy")


def heavy_imports(*arguments: str) -> list[str]:
    """The numeric and plotting libraries that `chargeend` imports when given these arguments."""
    command = [sys.executable, "-X", "importtime", "-m", "chargeend_tools", *arguments]
    report = subprocess.run(command, capture_output=True, text=True).stderr
    imported = {line.rpartition("|")[2].strip().partition(".")[0] for line in report.splitlines()}
    return [name for name in HEAVY if name in imported]
