"""Speed, size and memory. `python tools/run.py benchmark` runs them all."""
