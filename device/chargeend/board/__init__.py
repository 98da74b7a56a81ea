"""The firmware around the gauge. `startup` wires it to a real board; `firmware` is the loop.

Nothing is imported here, so that boot.py loads little and the host can check a config.
"""
