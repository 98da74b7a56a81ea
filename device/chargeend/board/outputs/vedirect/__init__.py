"""The gauge as a Victron battery monitor, on a UART. Only a config with `board.vedirect` loads this.

`device` times the output; `blocks` are the text protocol, and `requests` the HEX protocol.
"""
