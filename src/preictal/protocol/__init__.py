"""Interval arithmetic: labels, windows, sampling and splits. Nothing here reads a sample."""
