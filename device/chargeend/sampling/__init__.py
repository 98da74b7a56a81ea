"""Checks and counts each sample, and averages the samples into windows."""
