"""Following modes along a parameter."""
