"""Fitting a config to full charges: the training of the paper's section II-A, and the corridor's."""
