"""Counting, confirming and following modes."""
