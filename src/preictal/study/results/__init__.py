"""What a run found: the schema of its results, and its folder."""
