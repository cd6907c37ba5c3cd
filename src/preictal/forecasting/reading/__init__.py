"""Diaries, signals and forecasts, from tables as people keep them."""
