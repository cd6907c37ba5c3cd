"""Samples: cutting windows from recordings, and finding the bad segments of a stay."""
