"""Giving the heap back the code that has done its work. A later import just loads it again.

Without this, the config's checks and the readers of saved states would stay loaded, and the firmware would
need 8 KiB more heap on 32 bits: it would miss its budget of 140 KiB.
"""

import sys


def unload(*names: str) -> None:
    """These names of the package, and any modules below them. What is still referred to stays alive."""
    for name in names:
        name = "chargeend." + name
        for loaded in [each for each in sys.modules if (each + ".").startswith(name + ".")]:
            del sys.modules[loaded]
        parent, _, child = name.rpartition(".")
        try:  # hasattr could load it again
            delattr(sys.modules[parent], child)
        except (KeyError, AttributeError):
            pass
