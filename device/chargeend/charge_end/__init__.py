"""The end of a charge: its phase, the charge to full, and the mixer. A Corrector and a Gauge share it."""
