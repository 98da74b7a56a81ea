# For freezing chargeend into a MicroPython build: include() this file from the board's own manifest.
# ruff: noqa: F821

metadata(description="An integer-only battery gauge that reaches 100 % just when the pack is full")
package("chargeend")
