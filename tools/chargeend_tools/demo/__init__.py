"""What `chargeend demo` shows: the real gauge on a shipped log of one simulated cell."""
