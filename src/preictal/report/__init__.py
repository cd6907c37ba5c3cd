"""Pages and plain words from a run, an inspection or an explanation. Nothing here computes a score."""
