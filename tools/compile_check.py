"""Check that MicroPython's compiler accepts every file that runs on a board."""

import sys
from pathlib import Path

from chargeend_tools.bench.bundle import compile_package
from chargeend_tools.errors import ToolError

ROOT = Path(__file__).resolve().parent.parent


def main() -> None:
    sources = [ROOT / "boot.py", ROOT / "main.py", *sorted((ROOT / "device" / "chargeend").rglob("*.py"))]
    try:
        print(f"mpy-cross compiled {len(compile_package(ROOT, '', sources))} files")
    except ToolError as error:
        sys.exit(str(error))


if __name__ == "__main__":
    main()
