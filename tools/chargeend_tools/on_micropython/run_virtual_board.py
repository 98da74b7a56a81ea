"""Runs under MicroPython: a virtual board on stdin and stdout. `bench/virtual.py` is the other end."""

import json
import sys

from chargeend_tools.on_micropython.virtual_board.board import VirtualBoard

if __name__ == "__main__":
    with open(sys.argv[1]) as file:
        orders = json.load(file)
    with open(orders["rows"], "rb") as rows:
        VirtualBoard(orders["config"], rows, orders["speed"], orders["resets_at_s"]).run(orders["flash"])
