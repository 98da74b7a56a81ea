"""What the board sends: telemetry on its serial port, VE.Direct on a UART, and BTHome by Bluetooth."""
