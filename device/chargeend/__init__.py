"""A battery gauge whose SOC reaches 100 % just when the pack is full. Integers in, integers out."""

from .config import load_config, make_config
from .corrector import Corrector
from .sample import AC, DC, IDLE, Sample
from .schema import ConfigError
from .units import const

TYPE_CHECKING = const(False)
if TYPE_CHECKING:
    from .gauge import Gauge

__all__ = ("AC", "DC", "IDLE", "ConfigError", "Corrector", "Gauge", "Sample", "load_config", "make_config")


def __getattr__(name: str) -> "type[Gauge]":
    """Gauge loads on first use, and the config's code again if the firmware has unloaded it."""
    if name == "Gauge":
        from .gauge import Gauge

        return Gauge
    if name not in __all__:
        raise AttributeError(name)
    from .config import load_config, make_config

    return load_config if name == "load_config" else make_config  # type: ignore[return-value]
