# For freezing the Corrector alone into a MicroPython build: include() this file from the board's manifest.
# ruff: noqa: F821

import json

metadata(description="Corrects your own SOC, so that it reaches 100 % just when the pack is full")
with open("corrector.json") as file:  # a manifest runs in its own folder
    package("chargeend", files=[path.partition("/")[2] for path, _ in json.load(file)["urls"]])
