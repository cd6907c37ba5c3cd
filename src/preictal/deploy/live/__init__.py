"""A model on a stream: its sources, the monitor and its outputs."""
