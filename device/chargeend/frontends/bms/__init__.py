"""Smart BMSs, read over a UART. `driver.py` is what they share, and each make has its protocol's file."""

from .driver import Bms

__all__ = ("Bms",)
