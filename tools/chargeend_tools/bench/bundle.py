"""The files that make a board a gauge, laid out as they go onto its flash."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import mpy_cross

from chargeend.frontends import DRIVERS
from chargeend_tools.config_file import ConfigFile
from chargeend_tools.errors import ToolError
from chargeend_tools.interpreter import PACKAGE_DIR

PACKAGE = "lib/chargeend"
START_SCRIPTS = ("boot.py", "main.py")


def make_bundle(config_file: ConfigFile) -> dict[str, bytes]:
    """Each file's content, by its path on the board. main.py comes last."""
    files = compile_package(PACKAGE_DIR, PACKAGE)
    files.update(_own_driver(config_file.settings["board"]["front_end"]["driver"]))
    files["config.json"] = json.dumps(config_file.settings).encode() + b"\n"
    in_wheel = Path(__file__).parent / "start_scripts"
    for script in START_SCRIPTS:
        files[script] = ((in_wheel if in_wheel.is_dir() else PACKAGE_DIR.parent.parent) / script).read_bytes()
    return files


def compile_package(folder: Path, destination: str) -> dict[str, bytes]:
    """Plain bytecode. It holds no path of the host, so an unchanged file compiles to the same bytes."""
    files = {}
    with tempfile.TemporaryDirectory(prefix="chargeend-") as scratch:
        output = Path(scratch, "output.mpy")
        for source in sorted(folder.rglob("*.py")):
            name = source.relative_to(folder).as_posix()
            process = mpy_cross.run("-s", name, "-o", output, source, stderr=subprocess.PIPE, text=True)
            complaint = process.communicate()[1]
            if process.returncode:
                raise ToolError(f"mpy-cross cannot compile {source}: {complaint.strip()}")
            files[f"{destination}/{name.removesuffix('.py')}.mpy"] = output.read_bytes()
    return files


def write_files(files: dict[str, bytes], folder: Path) -> None:
    for path, content in files.items():
        (folder / path).parent.mkdir(parents=True, exist_ok=True)
        (folder / path).write_bytes(content)


def _own_driver(driver: str) -> dict[str, bytes]:
    """A user's module or package, which checking the config has imported. It goes as source."""
    top = driver.partition(".")[0]
    if driver in DRIVERS or top == "chargeend":
        return {}
    module = sys.modules[top]
    place = Path(next(iter(module.__path__)) if hasattr(module, "__path__") else str(module.__file__))
    sources = sorted(place.rglob("*.py")) if place.is_dir() else [place]
    return {f"lib/{source.relative_to(place.parent).as_posix()}": source.read_bytes() for source in sources}
