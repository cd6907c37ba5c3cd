"""Samples: reading windows, and judging their quality."""
