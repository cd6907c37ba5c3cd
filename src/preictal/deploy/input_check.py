"""Moved to learning/input_check.py."""

from preictal.learning.input_check import check_recordings, check_supply, check_takes_signal, store_for

__all__ = ["check_recordings", "check_supply", "check_takes_signal", "store_for"]
