"""Evaluating and training: a run's plan, its folds, and its results."""
