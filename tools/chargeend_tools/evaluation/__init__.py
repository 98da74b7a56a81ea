"""Trying the gauge on full charges, started wrong on purpose, and scoring what it shows."""
