"""Write device/package.json again, after a device file was added or removed: mip takes no globs."""

import json
from importlib.metadata import version
from pathlib import Path

DEVICE_DIR = Path(__file__).parent.parent / "device"

if __name__ == "__main__":
    names = sorted(path.relative_to(DEVICE_DIR).as_posix() for path in DEVICE_DIR.glob("chargeend/**/*.py"))
    urls = ",\n".join(f"    {json.dumps([name, name])}" for name in names)
    text = f'{{\n  "version": "{version("chargeend")}",\n  "urls": [\n{urls}\n  ]\n}}\n'
    (DEVICE_DIR / "package.json").write_text(text, encoding="utf-8", newline="\n")
