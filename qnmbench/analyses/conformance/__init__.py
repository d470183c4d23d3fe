"""Trying a solver against the plugin contract."""
