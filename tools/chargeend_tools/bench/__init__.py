"""Talking to a board: deploying to it, watching it, and standing in for it."""
