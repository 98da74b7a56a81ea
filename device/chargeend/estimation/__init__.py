"""A Gauge's uncertainty interval, and a file for each source of bounds on it. Start at pipeline.py."""
