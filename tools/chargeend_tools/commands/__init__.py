"""One module per command, holding a function of the same name.

These modules import numeric and plotting libraries inside that function, so `--help` stays quick.
"""
