"""TI's BQ76920, BQ76930 and BQ76940: a voltage for each cell, and protection that latches."""

from .driver import BQ769x0

__all__ = ("BQ769x0",)
