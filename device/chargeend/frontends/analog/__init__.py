"""Separate parts: a divider for each cell, thermistors, and a current sensor."""

from .driver import Analog

__all__ = ("Analog",)
