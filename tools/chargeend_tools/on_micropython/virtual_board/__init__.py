"""A stand-in for a board, run under the unix port: its clock, `machine`, serial port and REPL."""
