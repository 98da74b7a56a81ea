"""The two packages that `mpremote mip install` takes: everything, and the Corrector alone."""

import json
from collections.abc import Iterable
from pathlib import Path

from chargeend import __version__
from chargeend_tools.bench.imports import loadable_sources
from chargeend_tools.interpreter import PACKAGE_DIR

DEVICE_DIR = PACKAGE_DIR.parent


def package_lists() -> dict[str, str]:
    """Each list's text, by its file's name."""
    return {
        "package.json": _listing(PACKAGE_DIR.rglob("*.py")),
        # chargeend/__init__.py imports the Gauge only for a program that asks for it.
        "corrector.json": _listing(loadable_sources(["chargeend.corrector"], without=["chargeend.gauge"])),
    }


def _listing(sources: Iterable[Path]) -> str:
    names = sorted(source.relative_to(DEVICE_DIR).as_posix() for source in sources)
    urls = ",\n".join(f"    {json.dumps([name, name])}" for name in names)
    return f'{{\n  "version": "{__version__}",\n  "urls": [\n{urls}\n  ]\n}}\n'
