"""Waves in the time domain."""
