"""Time: placing files in order, the clock, pauses and sleep."""
