"""Giving the heap back the code that has done its work. A later import just loads it again."""

import sys


def unload(*names: str) -> None:
    """These modules of the package, and those below them. One that is still referred to stays alive."""
    for name in names:
        name = "chargeend." + name
        for loaded in [each for each in sys.modules if each.startswith(name + ".")]:
            del sys.modules[loaded]
        if sys.modules.pop(name, None):
            parent, _, child = name.rpartition(".")
            delattr(sys.modules[parent], child)
