"""The networks that the five papers compare themselves with. Each file says what had to be reconstructed."""
