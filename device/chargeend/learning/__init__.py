"""Measures the parameters of the cell model and of the chargers: a file for each. Start at learner.py."""
