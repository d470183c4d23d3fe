"""Transmission through the potential at real frequencies."""
