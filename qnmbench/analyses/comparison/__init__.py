"""Comparing solvers against reference values."""
