"""Runs under MicroPython: a virtual board on stdin and stdout. `bench/virtual.py` is the other end."""

import gc
import json
import sys

if __name__ == "__main__":
    gc.threshold(2048)  # type: ignore[attr-defined]  # so that the simulators load with few holes between them
    from chargeend_tools.on_micropython.virtual_board.board import VirtualBoard

    with open(sys.argv[1]) as file:
        orders = json.load(file)
    with open(orders["rows"], "rb") as rows:
        try:
            VirtualBoard(orders, rows).run(orders["flash"])
        except Exception as error:  # left alone, its traceback would go to the port
            sys.print_exception(error, sys.stderr)  # type: ignore[attr-defined]
            sys.exit(1)
