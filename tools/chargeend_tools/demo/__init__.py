"""What `chargeend demo` shows: the real gauge on the shipped, simulated life of one cell."""
