"""The two lists of device files."""

import json
import runpy
from importlib.metadata import version

from harness import ROOT

DEVICE = ROOT / "device"
FILES = sorted(path.relative_to(DEVICE).as_posix() for path in DEVICE.glob("*/**/*.py"))


def test_package_json_lists_every_device_file():
    package = json.loads((DEVICE / "package.json").read_text())
    advice = "run `python tools/make_package_json.py`"
    assert package["urls"] == [[name, name] for name in FILES], advice
    assert package["version"] == version("chargeend"), advice


def test_the_manifest_freezes_every_device_file():
    packages = []
    runpy.run_path(str(DEVICE / "manifest.py"), {"metadata": dict, "package": packages.append})
    assert set(packages) == {name.partition("/")[0] for name in FILES}
