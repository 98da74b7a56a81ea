"""What the board sends: telemetry on its serial port, and VE.Direct on a UART."""
