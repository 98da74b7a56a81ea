"""What `chargeend replay` shows of a run: a summary and a plot."""
