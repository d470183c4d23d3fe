"""Rotating holes: Teukolsky's equations, and the labels of their modes."""
