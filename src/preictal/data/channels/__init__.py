"""Channels: their names, electrodes, references, units and montages."""
