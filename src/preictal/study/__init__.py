"""Evaluating, training and sweeping: folds as tasks, their executors, and the run folder."""
