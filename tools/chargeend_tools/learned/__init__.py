"""What `chargeend learned` shows of a gauge's knowledge of its pack."""
