"""Scripts that the host runs under the MicroPython unix port."""
