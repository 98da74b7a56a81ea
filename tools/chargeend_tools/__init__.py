"""The host side of chargeend: the command line, log reading, calibration and the virtual board."""
