"""The released place of the presets."""

from .config.presets import CHEMISTRIES, preset

__all__ = ("CHEMISTRIES", "preset")
