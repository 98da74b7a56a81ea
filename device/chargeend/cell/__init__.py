"""The cell model: an open-circuit voltage (OCV), a resistor and one RC branch, and their parameters."""
