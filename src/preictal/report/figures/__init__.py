"""Each figure of the pages."""
