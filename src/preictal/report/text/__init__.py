"""The sentences of the pages and the terminal."""
