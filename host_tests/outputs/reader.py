"""Reading VE.Direct with an independent decoder."""

import re

from vedirect_m8.vedirect import Vedirect

ANSWER = re.compile(rb":[0-9A-F]{3,}\n")


def blocks(data):
    """The blocks whose checksum holds. HEX answers are taken out, since each costs this decoder a block."""
    decoder = Vedirect({"serial_port": "COM1"}, auto_start=False)
    found = []
    for byte in ANSWER.sub(b"", data):
        if block := decoder.input_read(bytes([byte])):
            found.append(block)
            decoder.init_data_read()
    return found
