"""Check that MicroPython's compiler accepts every file that runs on a board."""

import sys
import tempfile
from pathlib import Path

import mpy_cross

ROOT = Path(__file__).resolve().parent.parent


def main() -> None:
    sources = [ROOT / "boot.py", ROOT / "main.py", *sorted((ROOT / "device" / "chargeend").rglob("*.py"))]
    with tempfile.TemporaryDirectory() as scratch:
        for source in sources:
            if mpy_cross.run("-o", str(Path(scratch, "compiled.mpy")), str(source)).wait():
                sys.exit(f"mpy-cross refused {source}")
    print(f"mpy-cross compiled {len(sources)} files")


if __name__ == "__main__":
    main()
