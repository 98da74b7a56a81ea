"""TI's BQ76942 and BQ76952: a voltage for each cell, and protection that recovers by itself."""

from .driver import BQ769x2

__all__ = ("BQ769x2",)
