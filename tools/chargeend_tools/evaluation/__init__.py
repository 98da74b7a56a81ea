"""Trying the gauge on full charges and whole lives, made hard on purpose, and scoring what it shows."""
