"""The end of a charge: the paper's three blocks, with the distance to full measured in charge."""
