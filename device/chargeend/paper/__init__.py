"""Abdollahi et al., "Voltage-Based State of Charge Correction at Charge-End", a file for each block."""
