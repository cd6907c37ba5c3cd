"""Probabilities to alarms, metrics and chance tests. Nothing here reads a sample."""
