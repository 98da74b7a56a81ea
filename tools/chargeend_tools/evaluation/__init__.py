"""Scoring the gauge on full charges and on multi-cycle logs, with errors and faults added on purpose."""
