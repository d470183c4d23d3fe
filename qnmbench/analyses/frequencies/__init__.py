"""Solving for one frequency, for a table of them, or for a spectrum."""
