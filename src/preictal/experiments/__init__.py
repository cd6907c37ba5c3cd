"""Sweeps and reproductions of the papers, built on runs."""
